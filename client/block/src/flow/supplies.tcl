proc only {name} {
    return ^[regsub -all {\W} $name {\\&}]$
}

proc connect_supplies {} {
    global power ground power_pins ground_pins
    foreach pin $power_pins {
        add_global_connection -net $power -pin_pattern [only $pin] -power
    }
    foreach pin $ground_pins {
        add_global_connection -net $ground -pin_pattern [only $pin] -ground
    }
    global_connect
}

# The cells' rails, pairs of straps across them, and one pair that feeds those through the middle of the core.
proc make_power_grid {} {
    global power ground grid_layers grid_widths straps core_height
    lassign $grid_layers rails across along
    lassign $straps first pitch
    set_voltage_domain -power $power -ground $ground
    define_pdn_grid -name grid -pins $along
    add_pdn_stripe -layer $rails -followpins
    set width [expr {3 * [lindex $grid_widths 1]}]
    add_pdn_stripe -layer $across -width $width -spacing $width -pitch $pitch -offset [expr {$first - $width}]
    set width [expr {3 * [lindex $grid_widths 2]}]
    add_pdn_stripe -layer $along -width $width -spacing $width -pitch $core_height -offset [expr {$core_height / 2}]
    add_pdn_connect -layers [list $rails $across]
    add_pdn_connect -layers [list $across $along]
    pdngen
}

proc analyse_ir_drop {} {
    global power ground voltage results
    set_pdnsim_net_voltage -net $power -voltage $voltage
    set_pdnsim_net_voltage -net $ground -voltage 0
    analyze_power_grid -net $power -voltage_file $results/power.csv
    analyze_power_grid -net $ground -voltage_file $results/ground.csv
}
