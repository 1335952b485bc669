* The parts, the circuits, and the values that all five sensors share.

* 0 simulates typical parts, and 1 the slowest and weakest that their datasheets allow.
.param worst=0

.include parts/modelling.lib
.include parts/bat54.lib
.include parts/converters.lib
.include parts/el7457.lib
.include parts/tc4420.lib
.include parts/tps3700.lib
.include parts/ucc27517.lib
.include parts/unnamed.lib

.include vertical.lib
.include shutter.lib
.include horizontal.lib
.include video.lib
.include supplies.lib
.include shared-values.inc

* The default tolerance of 1 pA is too fine for circuits that switch amperes.
.options method=gear abstol=100n
