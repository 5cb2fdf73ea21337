# Places three instances of every core cell of a kit, with each kind of constraint, into placed.def and placed.v.
foreach lef $::env(LEFS) { read_lef $lef }
set db [ord::get_db]

set netlist [open design.v w]
puts $netlist "module top;"
foreach library [$db getLibs] {
    foreach master [$library getMasters] {
        set site [$master getSite]
        if {[$master getType] ne "CORE" || $site eq "NULL" || [$site getName] ne $::env(SITE)} { continue }
        if {[$master getHeight] != [$site getHeight]} { continue }
        set core $site
        foreach copy {0 1 2} { puts $netlist "  [$master getName] \\u[incr count]\[$copy\] ();" }
        incr area [expr {3 * [$master getWidth] * [$master getHeight]}]
    }
}
puts $netlist "endmodule"
close $netlist
read_verilog design.v
link_design top

set block [ord::get_db_block]
set side [expr {int(sqrt(4 * $area))}]
set floorplan [open floorplan.def w]
puts $floorplan "VERSION 5.8 ;\nDESIGN top ;\nUNITS DISTANCE MICRONS [$block getDbUnitsPerMicron] ;"
puts $floorplan "DIEAREA ( 0 0 ) ( $side $side ) ;"
lassign [list [$core getWidth] [$core getHeight]] width height
for {set row 0} {$row < $side / $height} {incr row} {
    set origin "0 [expr {$row * $height}] [lindex {N FS} [expr {$row % 2}]]"
    puts $floorplan "ROW row$row $::env(SITE) $origin DO [expr {$side / $width}] BY 1 STEP $width 0 ;"
}
puts $floorplan "END DESIGN"
close $floorplan
read_def -floorplan_initialize floorplan.def
foreach layer [[ord::get_db_tech] getLayers] {
    if {[$layer getType] ne "ROUTING" || [$layer getPitch] == 0} { continue }
    set grid [odb::dbTrackGrid_create $block $layer]
    $grid addGridPatternX 0 [expr {$side / [$layer getPitchX]}] [$layer getPitchX]
    $grid addGridPatternY 0 [expr {$side / [$layer getPitchY]}] [$layer getPitchY]
}

expr {srand(1)}
foreach instance [$block getInsts] {
    $instance setLocation [expr {int(rand() * $side * 0.8)}] [expr {int(rand() * $side * 0.9)}]
    $instance setPlacementStatus PLACED
}
set tenth [expr {$side / 10}]
odb::dbBlockage_create $block 0 0 $tenth $tenth
detailed_placement
check_placement

[odb::dbBlockage_create $block $tenth 0 [expr {2 * $tenth}] $tenth] setSoft
[odb::dbBlockage_create $block 0 $tenth $tenth [expr {2 * $tenth}]] setMaxDensity 40
set region [odb::dbRegion_create $block island]
$region setRegionType EXCLUSIVE
odb::dbBox_create $region [expr {5 * $tenth}] 0 $side $tenth
set group [odb::dbGroup_create $region islanders]
foreach instance [lrange [$block getInsts] 0 9] { $group addInst $instance }
set fixed [lindex [$block getInsts] end]
$fixed setPlacementStatus FIRM
odb::dbBox_create $fixed 10 20 30 40
write_def placed.def
write_verilog placed.v
