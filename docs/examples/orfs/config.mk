# Adds gearcell's cells to the gt2n platform of OpenROAD-flow-scripts. docs/openroad-flow.md has the steps.
GEARCELL_DIR = $(PLATFORM_DIR)/gearcell

export ADDITIONAL_LEFS += $(GEARCELL_DIR)/out/cells.lef
export LIB_FILES       += $(GEARCELL_DIR)/out/cells.lib
export GDS_FILES       += $(GEARCELL_DIR)/out/cells.gds

export LATCH_MAP_FILE   = $(GEARCELL_DIR)/cells_latch.v
export CLKGATE_MAP_FILE = $(GEARCELL_DIR)/cells_clkgate.v
# For designs with multipliers:
# export ADDER_MAP_FILE = $(GEARCELL_DIR)/cells_adders.v
