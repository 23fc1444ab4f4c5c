{% set inputs = input | sum(attribute="width") %}
{% set outputs = output | sum(attribute="width") %}
module {{ shell }}(input clk, input serial_in, output serial_out);
  reg [{{ inputs - 1 }}:0] driven;
  wire [{{ outputs - 1 }}:0] results;
  reg [{{ outputs - 1 }}:0] captured, folded;
  always @(posedge clk) begin
    driven <= {driven, serial_in};
    captured <= results;
    folded <= (folded << 1) ^ captured;
  end
  assign serial_out = folded[{{ outputs - 1 }}];
  {{ block.module_name }} block (
{% for ports, bus in ((input, "driven"), (output, "results")) %}
{% for port in ports %}
    .{{ port.name }}({{ bus }}[{{ ports[:loop.index0] | sum(attribute="width") }} +: {{ port.width }}]),
{% endfor %}
{% endfor %}
    .clk(clk)
  );
endmodule
