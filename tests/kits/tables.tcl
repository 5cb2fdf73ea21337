# Writes each library of $LIBERTIES as OpenROAD has understood it, with every table's own indices, into $FOLDER.
foreach liberty $::env(LIBERTIES) { read_liberty $liberty }
foreach library [get_libs *] { sta::write_liberty $library $::env(FOLDER)/[incr count].lib }
