//! A drawing of one variant, in nanometres: the layout, the net on each column, and a legend.

use gearcell_layout::{Rect, flavour, side_of};
use gearcell_netlist::NetId;
use gearcell_tech::{Band, Layer, Length, Side, Technology};

use crate::names::xml;
use crate::style::colour;
use crate::{Variant, put};

/// Pixels to the nanometre.
const SCALE: f64 = 2.2;
const MARGIN: f64 = 16.0;
const LEGEND_STEP: f64 = 72.0;
const LATTICE_TICK: f64 = 3.0;
const ACCESS_COLOUR: &str = "#00897b";
const VIOLATION_PAINT: &str = r##"fill="#ff1744" fill-opacity="0.2" stroke="#d50000" stroke-width="1.4""##;
/// The layers that are no conductors, each with its opacity.
const AREAS: [(Layer, f64); 3] = [(Layer::Well, 0.25), (Layer::Active, 0.3), (Layer::Dummy, 0.45)];
/// The width of a character, in font sizes.
const CHARACTER: f64 = 0.62;

/// The conductors that are drawn, each with its opacity. Contacts and vias come last, to stay visible.
const CONDUCTORS: [(Layer, f64); 15] = [
    (Layer::BuriedRail, 0.7),
    (Layer::Gate, 0.45),
    (Layer::Lisd, 0.45),
    (Layer::M0, 0.7),
    (Layer::M1, 0.5),
    (Layer::M2, 0.6),
    (Layer::M3, 0.4),
    (Layer::M4, 0.4),
    (Layer::RailVia, 1.0),
    (Layer::Contact, 1.0),
    (Layer::GateContact, 1.0),
    (Layer::V0, 1.0),
    (Layer::V1, 1.0),
    (Layer::V2, 1.0),
    (Layer::V3, 1.0),
];

pub fn svg(variant: &Variant) -> String {
    marked_svg(variant, &[])
}

/// With a ring around each place, which has its index as `data-violation` and its message as title.
pub fn marked_svg(variant: &Variant, marks: &[(Option<Rect>, &str)]) -> String {
    let (tech, score) = (variant.tech, variant.layout.score);
    let mut page = Page { variant, out: String::new(), height: tech.cell.height.nm() };
    let (name, facts) = (variant.name(), facts(variant));
    let cell_width = (tech.gate.pitch * score.width as i32).nm();
    let width = cell_width.max(text_width(&facts, 7.0)).max(text_width(&name, 11.0));
    let outside = tech.supply.rail_width.nm() / 2.0;
    let terminals = variant.layout.fingers.iter().flat_map(|(_, _, finger)| [finger.left, finger.gate, finger.right]);
    let band = outside + 8.0 + terminals.map(|net| text_width(variant.cell.net_name(net), 7.0)).fold(0.0, f64::max);

    page.text(0.0, -band - 18.0, 11.0, "font-weight=\"bold\"", &name);
    page.text(0.0, -band - 7.0, 7.0, "", &facts);
    page.front_end();
    page.conductors();
    page.gate_cuts();
    page.named_group("access", "", Page::access_points);
    page.named_group("names", "", |page| {
        page.wire_names();
        page.terminal_names(outside + 4.0);
    });
    let bottom = page.legend(page.height + band + 6.0, width);
    if !marks.is_empty() {
        page.named_group("violations", VIOLATION_PAINT, |page| page.violations(marks));
    }

    let (top, full_width) = (-band - 26.0 - MARGIN / 2.0, width + 2.0 * MARGIN);
    let full_height = bottom + MARGIN / 2.0 - top;
    let frame = format!("x=\"-{MARGIN}\" y=\"{top:.1}\" width=\"{full_width:.1}\" height=\"{full_height:.1}\"");
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"-{MARGIN} {top:.1} {full_width:.1} {full_height:.1}\" \
         width=\"{:.0}\" height=\"{:.0}\" font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" fill=\"#1c1f24\">\n\
         <title>{}</title>\n<rect {frame} fill=\"#fff\"/>\n{}</svg>\n",
        full_width * SCALE,
        full_height * SCALE,
        xml(&name),
        page.out
    )
}

fn facts(variant: &Variant) -> String {
    let (tech, score, ratio) = (variant.tech, variant.layout.score, variant.tech.gear_ratio());
    let tracks = match tech.has_m1_lattice() {
        true => format!("M1 lattice {} nm", tech.m1_lattice),
        false => format!("gear ratio {}:{}, offset {} nm", ratio.0, ratio.1, variant.offset),
    };
    let threshold = flavour(variant.cell, tech).map_or(String::new(), |flavour| format!(", {}", flavour.name));
    format!(
        "{} CPP, wirelength {} nm, M2 tracks {}, {tracks}{threshold}",
        score.width, score.wirelength, score.m2_tracks
    )
}

fn present<const N: usize>(tech: &Technology, layers: [(Layer, f64); N]) -> impl Iterator<Item = (Layer, f64)> {
    layers.into_iter().filter(|layer| tech.has_layer(layer.0))
}

fn text_width(text: &str, size: f64) -> f64 {
    text.chars().count() as f64 * size * CHARACTER
}

/// Page y runs down from the top edge of the cell.
struct Page<'a> {
    variant: &'a Variant<'a>,
    out: String,
    height: f64,
}

impl Page<'_> {
    fn y(&self, y: Length) -> f64 {
        self.height - y.nm()
    }

    fn text(&mut self, x: f64, y: f64, size: f64, attributes: &str, text: &str) {
        put!(self.out, "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size:.1}\" {attributes}>{}</text>", xml(text));
    }

    /// With a net, the shape names it when pointed at.
    fn rect(&mut self, rect: Rect, attributes: &str, net: Option<NetId>) {
        let place = format!(
            "x=\"{}\" y=\"{}\" width=\"{}\" height=\"{}\"",
            rect.x.low,
            self.y(rect.y.high),
            rect.x.size(),
            rect.y.size()
        );
        match net.map(|net| xml(self.variant.cell.net_name(net))) {
            Some(name) => put!(self.out, "<rect {place} {attributes} data-net=\"{name}\"><title>{name}</title></rect>"),
            None => put!(self.out, "<rect {place} {attributes}/>"),
        }
    }

    fn group(&mut self, layer: Layer, opacity: f64, contents: impl FnOnce(&mut Self)) {
        let (name, mut attributes) = (self.variant.tech.layer_name(layer), paint(layer, opacity));
        if name != layer.name() {
            attributes += &format!(" data-name=\"{}\"", xml(name));
        }
        self.named_group(layer.key(), &attributes, contents);
    }

    fn named_group(&mut self, name: &str, attributes: &str, contents: impl FnOnce(&mut Self)) {
        put!(self.out, "<g data-layer=\"{name}\" {attributes}>");
        contents(self);
        put!(self.out, "</g>");
    }

    fn front_end(&mut self) {
        let (tech, layout) = (self.variant.tech, self.variant.layout);
        let geometry = &layout.geometry;
        for (layer, opacity) in present(tech, AREAS) {
            self.group(layer, opacity, |page| {
                geometry.on(layer).for_each(|rect| page.rect(rect, "stroke=\"none\"", None))
            });
        }
        let Some(boundary) = geometry.on(Layer::Boundary).next() else { return };
        let unused = format!("fill=\"{}\" fill-opacity=\"0.25\"", colour(Layer::Fin));
        geometry.on(Layer::Gate).for_each(|gate| self.rect(Rect::new(gate.x, boundary.y), &unused, None));
        let tracks = (0..).map(|k| self.variant.offset + tech.track_step() * k).take_while(|&x| x <= boundary.x.high);
        // Whole lines at every step of a lattice would hide the wires, so it has ticks below the lower rail.
        let below = self.height + tech.supply.rail_width.nm() / 2.0;
        let (from, to) = if tech.has_m1_lattice() { (below, below + LATTICE_TICK) } else { (0.0, self.height) };
        let path: String = tracks.map(|x| format!("M{x} {from}V{to}")).collect();
        put!(self.out, "<path d=\"{path}\" {}/>", track_paint());
        self.rect(boundary, "fill=\"none\" stroke=\"#1c1f24\" stroke-width=\"0.6\"", None);
    }

    fn gate_cuts(&mut self) {
        let variant = self.variant;
        if !variant.tech.gate_cut.allowed {
            return;
        }
        let cuts = variant.layout.geometry.on(Layer::GateCut).filter(|cut| cut.y == variant.tech.gate_cut.y);
        self.group(Layer::GateCut, 0.15, |page| cuts.for_each(|cut| page.rect(cut, "", None)));
    }

    fn conductors(&mut self) {
        let (tech, layout) = (self.variant.tech, self.variant.layout);
        let inside = Band::new(Length::ZERO, tech.cell.height).grown(-Length::from_units(1));
        for (layer, opacity) in present(tech, CONDUCTORS) {
            self.group(layer, opacity, |page| {
                for &(shape, net) in layout.conductors.iter().filter(|(shape, _)| shape.layer == layer) {
                    // Cuts can stand on top of each other, so each is drawn smaller than the one below.
                    let inset = match layer {
                        Layer::Contact if !inside.contains(shape.rect.y.centre()) => continue,
                        Layer::RailVia | Layer::Contact | Layer::GateContact => shape.rect.x.size() / 7,
                        Layer::V0 => shape.rect.x.size() / 4,
                        Layer::V1 => shape.rect.x.size() / 3,
                        Layer::V2 | Layer::V3 => shape.rect.x.size() * 2 / 5,
                        _ => Length::ZERO,
                    };
                    page.rect(Rect::new(shape.rect.x.grown(-inset), shape.rect.y.grown(-inset)), "", Some(net));
                }
            });
        }
    }

    fn access_points(&mut self) {
        let tech = self.variant.tech;
        // On a lattice a pin often stands right on its gate contact, which a marker on a row would hide.
        let between_rows =
            tech.cell.rows.windows(2).map(|pair| (pair[0] + pair[1]) / 2).find(|&y| y >= tech.cell.split);
        let on_wire = between_rows.filter(|_| tech.has_m1_lattice()).unwrap_or(tech.cell.split);
        for point in &self.variant.layout.access {
            let y = self.y(point.y.unwrap_or(on_wire));
            let pin = xml(self.variant.cell.net_name(point.pin));
            put!(
                self.out,
                "<g data-net=\"{pin}\"><title>access to {pin}</title>{}</g>",
                marker(point.x.nm(), y, point.chosen)
            );
        }
    }

    fn violations(&mut self, marks: &[(Option<Rect>, &str)]) {
        let ring = Length::from_units(3 * Length::UNITS_PER_NM);
        for (index, &(place, message)) in marks.iter().enumerate() {
            let Some(place) = place else { continue };
            put!(self.out, "<g data-violation=\"{index}\"><title>{}</title>", xml(message));
            self.rect(Rect::new(place.x.grown(ring), place.y.grown(ring)), "rx=\"3\"", None);
            put!(self.out, "</g>");
        }
    }

    /// The name of each horizontal wire's net, in the gap beside it: above an M0 wire, below an M2 wire.
    fn wire_names(&mut self) {
        let (cell, tech) = (self.variant.cell, self.variant.tech);
        for &(shape, net) in &self.variant.layout.conductors {
            let (name, rect) = (cell.net_name(net), shape.rect);
            let size = (rect.x.size().nm() / text_width(name, 1.0)).clamp(3.5, 6.0);
            let weight = if cell.pins.iter().any(|pin| pin.net == net) { "bold" } else { "normal" };
            let style = |fill: &str, anchor: &str| {
                format!("fill=\"{fill}\" font-weight=\"{weight}\" text-anchor=\"{anchor}\" data-net=\"{}\"", xml(name))
            };
            match shape.layer {
                Layer::M0 | Layer::BuriedRail if !tech.cell.rows.contains(&rect.y.centre()) => {
                    self.text(rect.x.centre().nm(), self.y(rect.y.centre()) + 3.0, 9.0, &style("#fff", "middle"), name);
                }
                Layer::M0 => {
                    self.text(rect.x.low.nm(), self.y(rect.y.high) - 1.2, size, &style("#12305e", "start"), name)
                }
                Layer::M2 => {
                    self.text(rect.x.centre().nm(), self.y(rect.y.low) + 5.0, size, &style("#8a4b00", "middle"), name)
                }
                _ => {}
            }
        }
    }

    /// The net of every source, gate and drain: PMOS above the cell, NMOS below.
    fn terminal_names(&mut self, distance: f64) {
        let half = self.variant.tech.gate.pitch / 2;
        let mut terminals = std::collections::BTreeSet::new();
        for &(polarity, channel, finger) in &self.variant.layout.fingers {
            let (side, x) = (side_of(polarity), channel.x.centre());
            terminals.extend([
                (side, x - half, finger.left, false),
                (side, x, finger.gate, true),
                (side, x + half, finger.right, false),
            ]);
        }
        for (side, x, net, is_gate) in terminals {
            let (y, anchor) = if side == Side::P { (-distance, "start") } else { (self.height + distance, "end") };
            let (x, fill) = (x.nm() + 2.5, if is_gate { "#b3261e" } else { "#5d4630" });
            let name = self.variant.cell.net_name(net);
            let place = format!("text-anchor=\"{anchor}\" transform=\"rotate(-90 {x:.1} {y:.1})\"");
            self.text(x, y, 7.0, &format!("fill=\"{fill}\" {place} data-net=\"{}\"", xml(name)), name);
        }
    }

    /// Returns the y at which it ends.
    fn legend(&mut self, top: f64, width: f64) -> f64 {
        let tech = self.variant.tech;
        let gate_cut = tech.gate_cut.allowed.then_some((Layer::GateCut, 0.15));
        let layers = present(tech, AREAS).chain(gate_cut).chain(present(tech, CONDUCTORS));
        let swatch = |(layer, opacity): (Layer, f64)| {
            (format!("<rect y=\"-4\" width=\"10\" height=\"8\" {}/>", paint(layer, opacity)), tech.layer_name(layer))
        };
        let others = [
            (
                format!("<path d=\"M5 -5V5\" {}/>", track_paint()),
                if tech.has_m1_lattice() { "M1 lattice" } else { "M1 track" },
            ),
            (marker(5.0, 0.0, true), "access point"),
            (marker(5.0, 0.0, false), "spare access"),
        ];
        let per_line = (width / LEGEND_STEP).max(1.0) as usize;
        let mut y = top;
        for (index, (symbol, name)) in layers.map(swatch).chain(others).enumerate() {
            let x = (index % per_line) as f64 * LEGEND_STEP;
            y = top + (index / per_line) as f64 * 13.0;
            put!(self.out, "<g transform=\"translate({x} {y:.1})\">{symbol}</g>");
            self.text(x + 14.0, y + 2.4, 7.0, "", name);
        }
        y + 6.0
    }
}

fn paint(layer: Layer, opacity: f64) -> String {
    let edge = if opacity == 1.0 { "#fff" } else { colour(layer) };
    let dashes = if layer == Layer::GateCut { " stroke-dasharray=\"2 1\"" } else { "" };
    format!("fill=\"{}\" fill-opacity=\"{opacity}\" stroke=\"{edge}\" stroke-width=\"0.6\"{dashes}", colour(layer))
}

fn track_paint() -> String {
    format!("stroke=\"{}\" stroke-width=\"0.4\" stroke-dasharray=\"1.5 2\"", colour(Layer::M1))
}

fn marker(x: f64, y: f64, chosen: bool) -> String {
    let (fill, edge) = if chosen { (ACCESS_COLOUR, "#fff") } else { ("#fff", ACCESS_COLOUR) };
    format!(
        "<circle cx=\"{x}\" cy=\"{y}\" r=\"{}\" fill=\"{fill}\" stroke=\"{edge}\" stroke-width=\"0.9\"/>",
        if chosen { 3.6 } else { 2.2 }
    )
}
