"""From an Amaranth module to Verilog-2005 that people can review and every flow reads alike."""
