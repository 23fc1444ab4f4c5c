{% macro decode(first, bits, indent) %}
{% set low = (bits - 1) // case_bits * case_bits %}
{{ indent }}case (at[{{ bits - 1 }}:{{ low }}])
{% for item in range(2 ** (bits - low)) %}
{% set row = first + item * 2 ** low %}
{% if row >= rows | length %}
{{ indent }}  {{ bits - low }}'h{{ "%x" % item }}: row = {{ width }}'h0;
{% elif low %}
{{ indent }}  {{ bits - low }}'h{{ "%x" % item }}:
{{ decode(row, low, indent ~ "    ") }}
{%- else %}
{{ indent }}  {{ bits }}'h{{ "%x" % item }}: row = {{ width }}'h{{ "%x" % rows[row] }};
{% endif %}
{% endfor %}
{{ indent }}endcase
{% endmacro %}
module {{ module }}(address, data);
  input [{{ address_bits - 1 }}:0] address;
  output [{{ width - 1 }}:0] data;
  function [{{ width - 1 }}:0] row(input [{{ address_bits - 1 }}:0] at);
{{ decode(0, address_bits, "    ") }}  endfunction
  assign data = row(address);
endmodule
