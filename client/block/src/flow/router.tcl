# The router only enters the layer of the lowest pins by a via. Most of M1 is taken by the cells, and the way out
# of each pin takes some M2 and M3. Long wires are sent higher up, or nearly all violations are on those two.
proc choose_routing_layers {} {
    global layers lowest_signal_layer
    set_routing_layers -signal [lindex $layers $lowest_signal_layer]-[lindex $layers end]
    set_global_routing_layer_adjustment [lindex $layers 1] 0.9
    set_global_routing_layer_adjustment [lindex $layers 2] 0.7
    set_global_routing_layer_adjustment [lindex $layers 3] 0.5
    foreach layer [lrange $layers 4 end] {
        set_global_routing_layer_adjustment $layer 0.15
    }
}

proc route_in_detail {} {
    global layers results iterations
    # A via that overhangs its M0 pin can come too near to the next cell's metal.
    set m0 [lindex $layers 0]
    detailed_route -via_in_pin_bottom_layer $m0 -via_in_pin_top_layer $m0 \
        -output_drc $results/violations.rpt -drc_report_iter_step 1 -droute_end_iter $iterations -verbose 1
    write_def $results/routed.def
}
