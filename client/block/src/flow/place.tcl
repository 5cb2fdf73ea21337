read_verilog mapped.v
link_design $top
read_def -floorplan_initialize floorplan.def
choose_routing_layers
constrain

connect_supplies
if {!$has_buried_rails} {
    make_power_grid
}
foreach {left bottom right upper} $blockages {
    odb::dbBlockage_create [ord::get_db_block] $left $bottom $right $upper
}

global_placement -density $density -skip_io
place_pins -hor_layers [lindex $layers 4] -ver_layers [lindex $layers 3]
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
