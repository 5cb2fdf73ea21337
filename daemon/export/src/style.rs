//! The colours of the layers, shared by the SVG and the KLayout layer file.

use gearcell_tech::Layer;

pub(crate) fn colour(layer: Layer) -> &'static str {
    match layer {
        Layer::Well | Layer::PSelect => "#e9c98f",
        Layer::Substrate | Layer::NSelect => "#b9d8c2",
        Layer::Threshold => "#7fb3d5",
        Layer::BuriedRail => "#546e7a",
        Layer::RailVia => "#37474f",
        Layer::Dummy => "#6b7280",
        Layer::GateContact => "#8c1d18",
        Layer::Fin => "#a9b0b8",
        Layer::Active => "#58a55c",
        Layer::Gate => "#d9534f",
        Layer::GateCut => "#7a1f1c",
        Layer::Sdt | Layer::Lisd => "#8d6e4b",
        Layer::Lig => "#c2185b",
        Layer::M0 => "#3b78d8",
        Layer::V0 => "#5b2c91",
        Layer::M1 => "#a463d9",
        Layer::V1 => "#8a4b00",
        Layer::M2 => "#f29d18",
        Layer::V2 => "#00564d",
        Layer::M3 => "#1fb5a3",
        Layer::V3 => "#7a1450",
        Layer::M4 => "#e0569f",
        _ => "#1c1f24",
    }
}
