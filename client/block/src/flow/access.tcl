foreach lef $lefs {
    read_lef $lef
}
read_def tile.def
choose_routing_layers
global_route -allow_congestion
route_in_detail
