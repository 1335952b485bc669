* The values that are the same for every sensor. docs/hardware/around-the-sensor.md explains each.

* Every driver
.param Rpull=4.7k

* Vertical clocks
.param Remitter=470
.param Rcollector=910
.param Rwait=470
.param Cwait=22p
.param Vawake=15
.param Lvertical=20n

* Horizontal clocks
.param Lhorizontal=8n

* Video
.param Vvdd=15
.param Rupper=10k
.param Rlower=1.5k
.param Cbase=100n
.param Rstopper=100
.param Rtop9826=47
.param Rbottom9826=1k
.param Cvideo=100n

* Supplies
.param Trise=40m
.param Thold=60m
.param Rhold=47k
.param Csmall=10u
.param Rsmall=680
.param Rsense=249k
.param Rfoot=10k
.param Renable=4.7k
.param Rdown=47k
.param Cgood=1u
.param Rgood=100
.param Tdriver=10m
.param Cdriver=100u
.param Rspill=4.7k

* Cooler
.param Cbulk=470u
.param Rgate=4.7
.param Lbuck=47u
.param Csmooth=4.7u
