* The values for a KAI-2020. docs/hardware/around-the-sensor.md explains each.
.include ../common.inc

* Vertical clocks
.param Tedge=500n
.param Vlow=-9
.param Vthird=8
.param Rrise=2.2
.param Rfall=3.9
.param Rthird=0.47
.param Crail=47u

* Shutter
.param Vsub=12
.param Vstep=34
.param Rstep=15
.param Cstep=220n
.param Rbias=4.7k

* Horizontal clocks
.param Fpixel=12.5Meg
.param Tpulse=28n
.param Hlow=-4
.param Hhigh=1
.param Hplus=5
.param Hminus=-5
.param Rregister=4.7
.param RGlow=-3.5
.param RGhigh=1.5
.param RGplus=5
.param RGminus=-5
.param Rreset=33

* Video
.param Vrest=8.5
.param Vsignal=2.4
.param Imost=5m
.param Rsink=300
.param Rtop9979=560
.param Rbottom9979=470

* Supplies
.param Vesd=-7
.param Cesd=22u
.param Csub=33u
.param Cvdd=100u
.param Rvdd=680
.param Rrail=680
