{% from "proof_parts.v" import instance, monitor, first_clock, any_keys %}
{% set fields = dm.inputs.fields %}
{% set width = fields.values() | sum(attribute="width") %}
{% macro joined(prefix) %}{ {% for name in fields %}{{ prefix }}{{ name }}{{ ", " if not loop.last }}{% endfor %} }{% endmacro %}
// The n-th word out of the dematcher is the n-th word into the matcher.
// It runs from one reset, with any gaps and no stalls: the handshake proofs cover the rest.
module proof(input clk);
{{ first_clock() }}
  wire rst = !started;
{{ any_keys(key_bits) }}
{{ instance(dm, "dm", driven=["out_ready"], keyed=key_bits) }}
{{ instance(invdm, "invdm", driven=invdm.ports | map(attribute="name") | list, keyed=key_bits) }}
{% if dm.options.backpressure %}
  assign dm_out_ready = 1, invdm_out_ready = 1;
  always @* if (started && !rst) never_stalls_itself: assert(dm_in_ready && invdm_in_ready);
{% endif %}
  assign invdm_in_valid = dm_out_valid;
  assign {{ joined("invdm_in_") }} = {{ joined("dm_out_") }};

  wire [{{ fields.data.width - 1 }}:0] sent_data;
{% for name in fields if name != "data" %}
  wire [{{ fields[name].width - 1 }}:0] sent_{{ name }} = dm_in_{{ name }};
{% endfor %}
{% for lane in range(fields.data.lanes) %}
{% set part = "[%d +: %d]" % (lane * fields.data.bits, fields.data.bits) %}
  assign sent_data{{ part }} = dm_in_data{{ part }} & (
{% for rate in dm.design.rates %}
    {{ "sent_mode[%d +: %d] == %d ? " % (lane * fields.mode.bits, fields.mode.bits, loop.index0) if not loop.last }}{ {{ rate.input_bits }} { 1'b1 } }{{ " :" if not loop.last }}
{% endfor %}
  );
{% endfor %}
{{ monitor(dm, "dm", joined("sent_"), width) }}
{{ monitor(invdm, "invdm", "dm_tag", width) }}
  always @* if (started && !rst && invdm_out_valid) begin
    the_word_comes_back: assert({{ joined("invdm_out_") }} == invdm_tag);
    a_word_comes_back: cover(invdm_out_data != 0);
{% if dm.options.flag_invalid %}
    a_sent_word_is_not_flagged: assert(!invdm_out_invalid);
{% endif %}
  end
endmodule
