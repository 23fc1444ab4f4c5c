// There are no delays here, but tools want a timescale in every file or in none. Define
// HIDM_NO_TIMESCALE if yours have none. One tool can be told that either will do.
`ifdef VERILATOR
/* verilator lint_off TIMESCALEMOD */
`elsif HIDM_NO_TIMESCALE
`else
`timescale 1ns / 1ps
`endif
