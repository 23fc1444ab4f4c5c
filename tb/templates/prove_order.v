{% from "proof_parts.v" import instance, monitor, reset_first %}
// One word leaves for each that came, at the stated latency.
module proof(input clk, input rst);
{{ reset_first() }}
{{ instance(block, "core") }}
{{ monitor(block, "core") }}
endmodule
