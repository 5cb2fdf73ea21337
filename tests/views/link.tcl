# OpenROAD links every cell, finds the same pins in the LEF and the Liberty, and fills a row.
proc expect {what got wanted} {
    if {$got ne $wanted} { error "$what: got {$got}, wanted {$wanted}" }
}

# KEEP is open or shut by its data, as its two clocks are separate pins.
suppress_message STA 1200
# The Liberty comes first, or OpenROAD sizes an instance by its LEF pins and overruns that on a bank's stored bits.
read_liberty out/cells.lib
read_lef out/tech.lef
read_lef out/cells.lef
read_verilog every_cell.v
link_design every_cell
set db [ord::get_db]
set block [ord::get_db_block]

foreach instance [$block getInsts] {
    set cell [[$instance getMaster] getName]
    set in_lef {}
    foreach pin [$instance getITerms] {
        if {[$pin getSigType] in {POWER GROUND}} continue
        set name [[$pin getMTerm] getName]
        expect "$cell/$name is connected" [expr {[$pin getNet] ne "NULL"}] 1
        lappend in_lef "$name [string tolower [$pin getIoType]]"
    }
    set in_liberty {}
    foreach pin [get_lib_pins -quiet gearcell/$cell/*] {
        set direction [string map {bidirect inout tristate output} [get_property $pin direction]]
        if {[$pin is_bus] || [$pin is_bundle] || $direction ni {input output inout}} continue
        lappend in_liberty "[get_name $pin] $direction"
    }
    expect "the pins of $cell" [lsort -unique $in_liberty] [lsort $in_lef]
}
expect "the instances" [llength [$block getInsts]] 33

foreach {cell class} {
    INV CORE GAP3 CORE_SPACER RESERVOIR CORE_SPACER ONE CORE_TIEHIGH ZERO CORE_TIELOW DIODE CORE_ANTENNACELL
} {
    expect "the class of $cell" [[$db findMaster $cell] getType] $class
}
expect "an antenna model" [[[$db findMaster INV] findMTerm A] hasDefaultAntennaModel] 1

# Each output of a bank shows its own bit.
foreach {cell pins} {FLOP2 {QA QB} LATCH2 {Q[0] Q[1]}} {
    set functions [lmap pin $pins {[[get_lib_cells gearcell/$cell] find_liberty_port $pin] function}]
    expect "the bits of $cell" [lsort $functions] {{IQ0[0]} {IQ0[1]}}
}

foreach instance [$block getInsts] { odb::dbInst_destroy $instance }
foreach port [$block getBTerms] { odb::dbBTerm_destroy $port }
read_def -floorplan_initialize row.def
filler_placement {GAP1 GAP3 GAP7}
expect "the fillers of 11 sites" [lsort [lmap it [$block getInsts] {[$it getMaster] getName}]] {GAP1 GAP3 GAP7}
puts PASS
