// For every address of every bank, the inverse table undoes the table.
module proof(input clk, input [{{ forward.address_bits - 1 }}:0] free_address);
  reg [7:0] clocks = 0;
  reg [{{ forward.address_bits - 1 }}:0] sent [1:{{ forward.latency + inverse.latency }}];
  always @(posedge clk) begin
    if (clocks < {{ forward.latency + inverse.latency }}) clocks <= clocks + 1;
    sent[1] <= free_address;
{% for stage in range(1, forward.latency + inverse.latency) %}
    sent[{{ stage + 1 }}] <= sent[{{ stage }}];
{% endfor %}
  end
  always @* assume(free_address >> {{ bits }} < {{ forward.rom.banks }});
  wire [{{ bits - 1 }}:0] expected = sent[{{ forward.latency + inverse.latency }}];
  wire [31:0] bank = sent[{{ forward.latency }}] >> {{ bits }};
{% for port in range(forward.ports) %}
  wire [{{ forward.data_bits - 1 }}:0] word{{ port }};
  wire [{{ inverse.address_bits - 1 }}:0] received{{ port }} = {bank, word{{ port }}};
  wire [{{ inverse.data_bits - 1 }}:0] address{{ port }};
  always @* if (clocks >= {{ forward.latency + inverse.latency }})
    port{{ port }}_gives_the_address_back: assert(address{{ port }} == expected);
{% endfor %}
{% for module, takes, gives in ((modules[0], "free_address", "word%d"), (modules[1], "received%d", "address%d")) %}
  {{ module }} table{{ loop.index0 }} (
{% for port in range(forward.ports) %}
    .address{{ port }}({{ takes | replace("%d", port | string) }}), .data{{ port }}({{ gives % port }}),
{% endfor %}
    {{ ".enable(1'b1), " if forward.options.backpressure }}.clk(clk)
  );
{% endfor %}
endmodule
