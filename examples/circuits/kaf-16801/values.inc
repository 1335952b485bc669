* The values for a KAF-16801. docs/hardware/around-the-sensor.md explains each.
.include ../common.inc

* Vertical clocks
.param Tedge=4u
.param Vlow=-8.4
.param Vhigh=2.1
.param Rslow=6.2
.param Crail=47u

* Horizontal clocks
.param Fpixel=8Meg
.param Tpulse=20n
.param Hlow=-2.5
.param Hhigh=8
.param Hplus=9
.param Hminus=-5
.param Rregister=8.2
.param Rlate=68
.param Clate=47p
.param RGlow=4
.param RGhigh=10
.param RGplus=12
.param RGminus=0
.param Rreset=33

* Video
.param Vrest=9.5
.param Vsignal=2.3
.param Imost=10m
.param Rsink=240
.param Rtop9979=510
.param Rbottom9979=510

* Supplies
.param Cvdd=470u
.param Rrail=470
