// Tools want a timescale in every file or in none: define HIDM_NO_TIMESCALE if yours have none.
// For Verilator either will do, since nothing here depends on the unit of time.
`ifdef VERILATOR
/* verilator lint_off TIMESCALEMOD */
`elsif HIDM_NO_TIMESCALE
`else
`timescale 1ns / 1ps
`endif
