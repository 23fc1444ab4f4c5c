// A small pair of inverse functions with the ports and timing of a layer's real tables.
{% set word_mask = 2 ** plan.shape.word_bits - 1 %}
{% set mask = 2 ** bits - 1 %}
module {{ module }}(
{% for port in range(plan.ports) %}
  input [{{ [plan.address_bits, 1] | max - 1 }}:0] address{{ port }}, output [{{ plan.data_bits - 1 }}:0] data{{ port }},
{% endfor %}
  {{ "input enable, " if plan.options.backpressure }}input clk
);
  function [31:0] spread(input [31:0] address);
    spread = (address & {{ mask }} | (~address & {{ mask }}) << {{ bits }}) & {{ word_mask }};
  endfunction
{% for port in range(plan.ports) %}
{% if plan.direction == "dm" %}
  wire [{{ plan.data_bits - 1 }}:0] result{{ port }} = spread(address{{ port }}) ^ address{{ port }} >> {{ bits }};
{% else %}
  wire [31:0] word{{ port }} = (address{{ port }} ^ address{{ port }} >> {{ plan.shape.word_bits }}) & {{ word_mask }};
  wire [{{ plan.data_bits - 1 }}:0] result{{ port }} = spread(word{{ port }}) == word{{ port }} ? word{{ port }} & {{ mask }} : ~(word{{ port }} & {{ mask }});
{% endif %}
{% if plan.latency %}
  reg [{{ plan.data_bits * plan.latency - 1 }}:0] stages{{ port }};
  always @(posedge clk) {{ "if (enable) " if plan.options.backpressure }}stages{{ port }} <= {stages{{ port }}, result{{ port }}};
  assign data{{ port }} = stages{{ port }}[{{ plan.data_bits * (plan.latency - 1) }} +: {{ plan.data_bits }}];
{% else %}
  assign data{{ port }} = result{{ port }};
{% endif %}
{% endfor %}
endmodule
