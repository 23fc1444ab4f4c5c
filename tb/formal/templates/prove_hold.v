{% from "proof_parts.v" import instance %}
// From any state: a word that is offered and not taken is offered again, unchanged.
module proof(input clk, input rst);
{{ instance(block, "core") }}
  reg waiting = 0;
  always @(posedge clk) waiting <= core_out_valid && !core_out_ready && !rst;
  always @* if (waiting{{ " && !rst" if block.options.async_reset }}) valid_is_held: assert(core_out_valid);
  always @* a_word_waits: cover(waiting);
{% for name, field in block.outputs.fields.items() %}
  reg [{{ field.width - 1 }}:0] last_{{ name }};
  always @(posedge clk) last_{{ name }} <= core_out_{{ name }};
  always @* if (waiting{{ " && !rst" if block.options.async_reset }}) {{ name }}_is_held: assert(core_out_{{ name }} == last_{{ name }});
{% endfor %}
endmodule
