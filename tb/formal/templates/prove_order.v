{% from "proof_parts.v" import instance, monitor, first_clock %}
// One word leaves for each that came, at the stated latency.
module proof(input clk, input rst);
{{ first_clock() }}
  always @* assume(started || rst);
{{ instance(block, "core") }}
{{ monitor(block, "core") }}
{% if block.options.backpressure %}
  always @* if (rst) no_word_is_taken_in_reset: assert(!core_in_ready);
{% endif %}
endmodule
