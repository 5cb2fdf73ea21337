# The signals were routed without the layers behind the transistors, where the power grid is now added.
read_def $results/signals.def
constrain
set_propagated_clock [all_clocks]
connect_supplies
make_power_grid
write_def $results/powered.def

if {$is_timed} {
    estimate_parasitics -placement
    analyse_ir_drop
}
