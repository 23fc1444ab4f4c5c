read_liberty {{ liberty }}
set_cmd_units -time ns
read_verilog {{ top }}.buffered.v
link_design {{ top }}
create_clock -name clk -period 1000 [get_ports clk]
set_input_delay 0 -clock clk [delete_from_list [all_inputs] [get_ports clk]]
set_output_delay 0 -clock clk [all_outputs]
report_checks -path_delay max -digits 4
