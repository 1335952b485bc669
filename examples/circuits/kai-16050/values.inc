* The values for a KAI-16050. docs/hardware/around-the-sensor.md explains each.
.include ../common.inc

* Vertical clocks
.param Tedge=400n
.param Vlow=-8
.param Vthird=12
.param Rrise=0.68
.param Rfall=0.68
.param Rthird=0.22
.param Crail=100u

* Shutter
.param Vsub=12
.param Vstep=20
.param Rstep=8.2
.param Cstep=470n
.param Rbias=2.2k

* Horizontal clocks
.param Fpixel=12.5Meg
.param Tpulse=20n
.param Hlow=-5
.param Hhigh=0
.param Hplus=5
.param Hminus=-5
.param Rregister=2.2
.param RGlow=-2
.param RGhigh=3.2
.param RGplus=5
.param RGminus=-5
.param Rreset=33

* Video
.param Vrest=9.4
.param Vsignal=1.4
.param Imost=10m
.param Rsink=240
.param Rtop9979=220
.param Rbottom9979=820

* Supplies
.param Vesd=-9
.param Cesd=220u
.param Csub=33u
.param Cvdd=220u
.param Rvdd=470
.param Rrail=470
