// A core as its user may see it: every valid and ready, and each payload while it is valid.
// `seen` is 0 up to the first reset, and from the clock on which an input breaks a rule of AXI.
module watched(
  input rst,
{% for port in block.ports[2:] if port.direction == "input" %}
  input [{{ port.width - 1 }}:0] {{ port.name }},
{% endfor %}
  input [{{ fault_bits - 1 }}:0] fault,
  input clk,
  output [{{ block.ports | selectattr("direction", "eq", "output") | sum(attribute="width") - 1 }}:0] seen
);
  reg started = 0, broken_before = 0;
  wire reset = rst || !started;
{% for port in block.ports if port.direction == "output" %}
  wire [{{ port.width - 1 }}:0] {{ port.name }};
{% endfor %}
  {{ block.module_name }} core (
{% for port in block.ports[2:] %}
    .{{ port.name }}({{ port.name }}),
{% endfor %}
    .fault(fault), .clk(clk), {{ block.reset_pin("reset") }}
  );
{% for prefix, fields in held.items() %}
  wire [{{ fields.values() | sum - 1 }}:0] {{ prefix }}_payload = { {{ fields | join(", ") }} };
  reg [{{ fields.values() | sum - 1 }}:0] {{ prefix }}_before = 0;
  reg {{ prefix }}_waiting = 0;
  always @(posedge clk) begin
    {{ prefix }}_before <= {{ prefix }}_payload;
    {{ prefix }}_waiting <= {{ prefix }}valid && !{{ prefix }}ready && !reset;
  end
  wire {{ prefix }}_withdrawn = {{ prefix }}_waiting && !reset && (!{{ prefix }}valid || {{ prefix }}_payload != {{ prefix }}_before);
{% endfor %}
{% if block.geared_side | default(none) %}
  // Behind a gearbox, tuser is steady within a packet. On the line side, only the mode must be.
{% set free_bits = block.user_fields["in"].sideband.width if block.geared_side == "out" else 0 %}
  reg in_packet = 0;
  reg [{{ block.inputs.fields.user.width - 1 }}:0] packet_user = 0;
  always @(posedge clk) begin
    in_packet <= !reset && (s_axis_tvalid && s_axis_tready ? !s_axis_tlast : in_packet);
    if (!in_packet) packet_user <= s_axis_tuser;
  end
  wire unsteady = in_packet && s_axis_tvalid && |((s_axis_tuser ^ packet_user) >> {{ free_bits }});
{% else %}
  wire unsteady = 0;
{% endif %}
  wire broken = broken_before || unsteady{% for prefix in held %} || {{ prefix }}_withdrawn{% endfor %};
  always @(posedge clk) begin
    started <= 1;
    broken_before <= broken;
  end
  assign seen = !started || broken ? 0 : {
{% for port in block.ports if port.direction == "output" %}
    {{ "%s ? %s : %d'd0" % (valids[port.name], port.name, port.width) if port.name in valids else port.name }}{{ "," if not loop.last }}
{% endfor %}
  };
endmodule
