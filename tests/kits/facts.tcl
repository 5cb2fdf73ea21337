# Writes what OpenROAD finds in a kit's files to $FACTS, one fact to a line, as the example `facts` of
# gearcell-foreign does for our readers.
foreach lef $::env(LEFS) { read_lef $lef }
foreach liberty $::env(LIBERTIES) { read_liberty $liberty }
read_def $::env(DEF)
set out [open $::env(FACTS) w]
set tech [ord::get_db_tech]
set block [ord::get_db_block]

proc fact {args} { puts $::out [join $args " "] }
proc plain {name} { string map {\\ {}} $name }
proc edges {box} { list [$box xMin] [$box yMin] [$box xMax] [$box yMax] }
proc picometres {args} { lmap length $args { expr {round($length * 1e6 / [$::tech getDbUnitsPerMicron])} } }
proc orientation {name} { dict get {R0 N R180 S R90 W R270 E MY FN MX FS MXR90 FW MYR90 FE} $name }

# The box around the shapes of each layer.
proc bounds {kind name boxes} {
    set all {}
    foreach box $boxes {
        set layer [[$box getTechLayer] getName]
        lassign [edges $box] left bottom right top
        if {[dict exists $all $layer]} {
            lassign [dict get $all $layer] l b r t
            dict set all $layer [list [expr {min($l, $left)}] [expr {min($b, $bottom)}] [expr {max($r, $right)}] [expr {max($t, $top)}]]
        } else {
            dict set all $layer [edges $box]
        }
    }
    dict for {layer box} $all { fact $kind $name $layer {*}[picometres {*}$box] }
}

foreach layer [$tech getLayers] {
    switch [$layer getType] {
        ROUTING {
            set is_vertical [expr {[$layer getDirection] eq "VERTICAL"}]
            set axis [expr {$is_vertical ? "X" : "Y"}]
            set lengths [picometres [$layer getWidth] [$layer getPitch$axis] [$layer getOffset$axis]]
            fact layer [$layer getName] ROUTING $is_vertical {*}$lengths
        }
        CUT { fact layer [$layer getName] CUT }
        default { fact layer [$layer getName] other }
    }
}
foreach via [$tech getVias] { bounds via [$via getName] [$via getBoxes] }
foreach rule [concat [$tech getViaGenerateRules] [$tech getViaRules]] {
    for {set index 0} {$index < [$rule getViaLayerRuleCount]} {incr index} {
        fact via-rule [$rule getName] [[[$rule getViaLayerRule $index] getLayer] getName]
    }
}
foreach library [[ord::get_db] getLibs] {
    foreach site [$library getSites] { fact site [$site getName] {*}[picometres [$site getWidth] [$site getHeight]] }
    foreach master [$library getMasters] {
        set name [$master getName]
        set class [lindex [split [$master getType] " _"] 0]
        fact macro $name $class {*}[picometres [$master getWidth] [$master getHeight] {*}[$master getOrigin]]
        foreach pin [$master getMTerms] { fact macro-pin $name [$pin getName] [$pin getSigType] }
        bounds obstruction $name [$master getObstructions]
    }
}

fact units [$block getDefUnits]
fact die {*}[edges [$block getDieArea]]
foreach row [$block getRows] {
    set numbers [list {*}[$row getOrigin] [$row getSiteCount] [$row getSpacing]]
    fact row [$row getName] [[$row getSite] getName] [orientation [$row getOrient]] {*}$numbers
}
foreach grid [$block getTrackGrids] {
    foreach axis {X Y} {
        for {set index 0} {$index < [$grid getNumGridPatterns$axis]} {incr index} {
            fact tracks [[$grid getTechLayer] getName] $axis {*}[lrange [$grid getGridPattern$axis $index] 0 2]
        }
    }
}
foreach instance [$block getInsts] {
    set name [plain [$instance getName]]
    set place [list {*}[$instance getLocation] [orientation [$instance getOrient]] [$instance isFixed]]
    fact instance $name [[$instance getMaster] getName] {*}[expr {[$instance isPlaced] ? $place : "unplaced"}]
    if {[$instance getHalo] ne "NULL"} { fact halo $name {*}[edges [$instance getHalo]] }
    incr uses([[$instance getMaster] getName])
}
foreach {cell count} [array get uses] { fact uses $cell $count }
foreach blockage [$block getBlockages] {
    fact blockage {*}[edges [$blockage getBBox]] [$blockage isSoft] [format %g [$blockage getMaxDensity]]
}
foreach region [$block getRegions] {
    foreach box [$region getBoundaries] { fact region [$region getName] [$region getRegionType] {*}[edges $box] }
    foreach group [$region getGroups] {
        foreach instance [$group getInsts] { fact member [$region getName] [plain [$instance getName]] }
    }
}
foreach net [$block getNets] {
    if {[$net getWire] ne "NULL"} { fact routed [plain [$net getName]] }
}

foreach cell [get_lib_cells -quiet */*] {
    fact cell [get_name $cell] [format %.4f [get_property $cell area]]
    foreach pin [get_lib_pins -quiet -of_objects $cell] {
        set direction [string map {tristate output bidirect inout} [get_property $pin direction]]
        if {$direction in {input output inout}} { fact cell-pin [get_name $cell] [get_name $pin] $direction }
    }
}
close $out
