* The values for a KAI-08051. docs/hardware/around-the-sensor.md explains each.
.include ../common.inc

* Vertical clocks
.param Tedge=200n
.param Vlow=-8
.param Vthird=12
.param Rrise=1.5
.param Rfall=1.5
.param Rthird=0.47
.param Crail=47u

* Shutter
.param Vsub=12
.param Vstep=20
.param Rstep=15
.param Cstep=220n
.param Rbias=4.7k

* Horizontal clocks
.param Fpixel=12.5Meg
.param Tpulse=20n
.param Hlow=-5
.param Hhigh=0
.param Hplus=5
.param Hminus=-5
.param Rregister=3.3
.param RGlow=-2
.param RGhigh=3.2
.param RGplus=5
.param RGminus=-5
.param Rreset=33

* Video
.param Vrest=8.9
.param Vsignal=1.6
.param Imost=10m
.param Rsink=240
.param Rtop9979=300
.param Rbottom9979=680

* Supplies
.param Vesd=-9
.param Cesd=220u
.param Csub=33u
.param Cvdd=220u
.param Rvdd=470
.param Rrail=680
