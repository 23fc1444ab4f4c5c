{% macro decode(first, bits, indent) %}
{# The last item is the default, which keeps the case full and adds no logic. #}
{% set low = (bits - 1) // case_bits * case_bits %}
{{ indent }}case (at[{{ bits - 1 }}:{{ low }}])
{% for item in range(2 ** (bits - low)) %}
{% set row = first + item * 2 ** low %}
{% set label = "default" if loop.last else "%d'h%x" % (bits - low, item) %}
{% if row >= rows | length %}
{{ indent }}  {{ label }}: row = {{ width }}'h0;
{% elif low %}
{{ indent }}  {{ label }}:
{{ decode(row, low, indent ~ "    ") }}
{%- else %}
{{ indent }}  {{ label }}: row = {{ width }}'h{{ "%x" % rows[row] }};
{% endif %}
{% endfor %}
{{ indent }}endcase
{% endmacro %}
module {{ module }} (
  input wire [{{ address_bits - 1 }}:0] address,
  output wire [{{ width - 1 }}:0] data
);
  function [{{ width - 1 }}:0] row(input [{{ address_bits - 1 }}:0] at);
{{ decode(0, address_bits, "    ") }}  endfunction
  assign data = row(address);
endmodule
