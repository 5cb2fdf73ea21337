# OpenROAD's global placer can only pad all cells alike, so the masters themselves are resized while it runs.
proc set_widths {widths} {
    dict for {master width} $widths {
        $master setWidth $width
    }
    # An instance takes its outline from its master when it is moved.
    foreach instance [[ord::get_db_block] getInsts] {
        $instance setOrigin {*}[$instance getOrigin]
    }
}

# Gives each cell of the design at least $sites_per_pin for every signal pin. Returns the widths that they had.
proc widen_for_pins {} {
    global sites_per_pin
    set site [[lindex [[ord::get_db_block] getRows] 0] getSite]
    set area_per_pin [expr {$sites_per_pin * [$site getWidth] * [$site getHeight]}]
    set true_widths {}
    foreach instance [[ord::get_db_block] getInsts] {
        dict set true_widths [$instance getMaster] [[$instance getMaster] getWidth]
    }
    set_widths [dict map {master width} $true_widths {
        set pins 0
        foreach pin [$master getMTerms] {
            incr pins [expr {[$pin getSigType] ni {POWER GROUND}}]
        }
        expr {max($width, int($pins * $area_per_pin / [$master getHeight]))}
    }]
    return $true_widths
}

read_verilog mapped.v
link_design $top
read_def -floorplan_initialize $floorplan
choose_routing_layers
constrain

connect_supplies
if {!$has_buried_rails} {
    make_power_grid
}
foreach {left bottom right upper} $blockages {
    odb::dbBlockage_create [ord::get_db_block] $left $bottom $right $upper
}

set true_widths [widen_for_pins]
global_placement -density $density -skip_io
place_pins -hor_layers [lindex $layers 4] -ver_layers [lindex $layers 3]
global_placement -density $density
set_widths $true_widths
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
# `improve_placement` would shorten the nets, but it packs the cells, and that doubled the violations of an S-box.
optimize_mirroring
check_placement
global_connect
write_def $run/placed.def
