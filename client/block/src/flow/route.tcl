read_def $results/swapped.def
choose_routing_layers
constrain
set_propagated_clock [all_clocks]
check_placement

global_route -allow_congestion -verbose
if {$iterations > 0} {
    # A via that overhangs its M0 pin can come too near to the next cell's metal.
    set m0 [lindex $layers 0]
    detailed_route -via_in_pin_bottom_layer $m0 -via_in_pin_top_layer $m0 \
        -output_drc $results/violations.rpt -droute_end_iter $iterations -verbose 1
    write_def $results/routed.def
}

if {$is_timed} {
    estimate_parasitics -global_routing
    puts "worst slack in ps: [sta::worst_slack -max]"
    puts "total power in W: [lindex [sta::design_power [sta::cmd_corner]] 3]"
    if {!$has_buried_rails} {
        analyse_ir_drop
    }
}
