"""Reference models in C, SystemVerilog and MATLAB, for teams that cannot call Python."""
