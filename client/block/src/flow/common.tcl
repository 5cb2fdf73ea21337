# Liberty comes first, or OpenROAD crashes on an instance of a cell with bundles.
foreach liberty $liberties {
    read_liberty $liberty
}
foreach lef $lefs {
    read_lef $lef
}
read_lef filler.lef
set_cmd_units -time ps -capacitance fF -resistance kOhm -distance um -power W
set results $run/$library
set power [lindex $power_pins 0]
set ground [lindex $ground_pins 0]
set is_timed [expr {$voltage ne ""}]

proc constrain {} {
    global clock period_ps layers typical_layer wired_layers ohms_per_micron femtofarads_per_micron cuts via_ohms
    foreach layer $wired_layers ohms $ohms_per_micron femtofarads $femtofarads_per_micron {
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
