read_def $results/swapped.def
choose_routing_layers
constrain
set_propagated_clock [all_clocks]
check_placement

global_route -allow_congestion -verbose
if {$iterations > 0} {
    route_in_detail
}

if {$is_timed} {
    estimate_parasitics -global_routing
    puts "worst slack in ps: [sta::worst_slack -max]"
    puts "total power in W: [lindex [sta::design_power [sta::cmd_corner]] 3]"
    if {!$has_buried_rails} {
        analyse_ir_drop
    }
}
