* The values for a KLI-4104. docs/hardware/around-the-sensor.md explains each.
.include ../common.inc

* Vertical clocks
.param Tedge=100n
.param Vhigh=8
.param Rslow=47

* Horizontal clocks
.param Fpixel=12.5Meg
.param Tpulse=20n
.param Hlow=0
.param Hhigh=7.25
.param Hplus=8
.param Hminus=-4
.param Rregister=4.7
.param Rlate=33
.param Clate=47p
.param RGhigh=7.25
.param Rreset=33

* Video
.param Vrest=8.6
.param Vsignal=1.7
.param Imost=8m
.param Rsink=270
.param Rtop9979=330
.param Rbottom9979=680

* Supplies
.param Cvdd=1000u
