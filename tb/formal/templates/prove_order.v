{% from "proof_parts.v" import instance, monitor, first_clock %}
// One word leaves for each that came, at the stated latency.
module proof(input clk, input rst);
{{ first_clock() }}
  always @* assume(started || rst);
{{ instance(block, "core") }}
{{ monitor(block, "core") }}
  always @* if (started) begin
    a_word_leaves_as_one_enters: cover(!rst && core_out_valid && core_out_ready && core_in_valid && core_in_ready);
    a_reset_meets_traffic: cover(rst && {{ "|core_oldest" if block.options.async_reset else "core_out_valid" }} && core_in_valid && core_out_ready);
{% if block.options.registered_ready %}
    a_refused_word_leaves: cover(!rst && core_inside[{{ block.latency }}] && core_out_ready);
{% endif %}
  end
{% if block.options.backpressure %}
  always @* if (rst) no_word_is_taken_in_reset: assert(!core_in_ready);
{% endif %}
endmodule
