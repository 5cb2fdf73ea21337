* Two small BSIM-CMG cards for the tests. They describe no real process.
.param length=16n
.model nfet nmos level=72 version=111 bulkmod=0 l=length tfin=6n hfin=30n eot=0.9n phig=4.45
+ u0=0.025 vsat='9*10**4' rdsw=80 cgso=1e-10 cgdo=1e-10
.model pfet pmos (level=72 version=111 bulkmod=0 l=length tfin=6n hfin=30n eot=0.9n phig=4.8
+ u0=0.018 vsat=80k rdsw=100 cgso=1e-10 cgdo=1e-10)
