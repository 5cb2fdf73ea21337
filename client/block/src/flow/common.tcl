# Liberty comes first, or OpenROAD crashes on an instance of a cell with bundles.
read_liberty $liberty
read_lef $library/tech.lef
read_lef $library/cells.lef
read_lef filler.lef
set_cmd_units -time ps -capacitance fF -resistance kOhm -distance um -power W
set is_timed [expr {$voltage ne ""}]

# Cells have their pins on M0, which the router only enters by a via.
proc constrain {} {
    global clock period_ps layers ohms_per_micron cuts via_ohms femtofarads_per_micron typical_layer
    set_routing_layers -signal [lindex $layers 1]-[lindex $layers end]
    set_global_routing_layer_adjustment [lindex $layers 1] 0.9
    set_global_routing_layer_adjustment [lindex $layers 2]-[lindex $layers end] 0.3
    foreach layer $layers ohms $ohms_per_micron femtofarads $femtofarads_per_micron {
        set_layer_rc -layer $layer -resistance [expr {$ohms / 1000.0}] -capacitance $femtofarads
    }
    foreach cut $cuts ohms $via_ohms {
        set_layer_rc -via $cut -resistance [expr {$ohms / 1000.0}]
    }
    set_wire_rc -layer [lindex $layers $typical_layer]

    set port [get_ports -quiet $clock]
    if {[llength $port]} {
        create_clock -name clock -period $period_ps $port
    } else {
        create_clock -name clock -period $period_ps
    }
    set_input_delay 0 -clock clock [all_inputs -no_clocks]
    set_output_delay 0 -clock clock [all_outputs]
}
