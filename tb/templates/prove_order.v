{% from "proof_parts.v" import instance, monitor, first_clock %}
// One word leaves for each that came, at the stated latency.
module proof(input clk, input rst);
{{ first_clock() }}
  always @* assume(started || rst);
{{ instance(block, "core") }}
{{ monitor(block, "core") }}
endmodule
