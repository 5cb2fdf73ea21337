proc only {name} {
    return ^[regsub -all {\W} $name {\\&}]$
}

read_verilog mapped.v
link_design $top
read_def -floorplan_initialize floorplan.def
constrain

# The cells' rails, a pair of M3 straps at each blockage, and a pair of M4 straps across the middle.
add_global_connection -net $power -pin_pattern [only $power] -power
add_global_connection -net $ground -pin_pattern [only $ground] -ground
global_connect
set_voltage_domain -power $power -ground $ground
lassign $layers m0 m1 m2 m3 m4
lassign $straps first pitch
set width [expr {3 * [lindex $widths 3]}]
define_pdn_grid -name grid -pins $m4
add_pdn_stripe -layer $m0 -followpins
add_pdn_stripe -layer $m3 -width $width -spacing $width -pitch $pitch -offset [expr {$first - $width}]
set width [expr {3 * [lindex $widths 4]}]
add_pdn_stripe -layer $m4 -width $width -spacing $width -pitch $core_height -offset [expr {$core_height / 2}]
add_pdn_connect -layers [list $m0 $m3]
add_pdn_connect -layers [list $m3 $m4]
pdngen
foreach {left bottom right upper} $blockages {
    odb::dbBlockage_create [ord::get_db_block] $left $bottom $right $upper
}

global_placement -density $density -skip_io
place_pins -hor_layers $m4 -ver_layers $m3
global_placement -density $density
if {$is_timed && [llength $buffers]} {
    estimate_parasitics -placement
    repair_design
    detailed_placement
    if {[llength [all_registers]]} {
        clock_tree_synthesis -buf_list $buffers -root_buf [lindex $buffers end]
        set_propagated_clock [all_clocks]
        detailed_placement
    }
    # This is where a shorter period costs area.
    estimate_parasitics -placement
    repair_timing -setup
}
detailed_placement
optimize_mirroring
check_placement
global_connect
write_def $run/placed.def
