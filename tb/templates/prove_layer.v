// For every address of every bank, the inverse table undoes the table.
module proof(input clk, input [{{ forward.address_bits - 1 }}:0] free_address);
{% set latency = forward.latency + inverse.latency %}
  reg [7:0] clocks = 0;
  always @(posedge clk) if (clocks < {{ latency }}) clocks <= clocks + 1;
  wire [{{ forward.address_bits - 1 }}:0] sent0 = free_address;
{% for stage in range(latency) %}
  reg [{{ forward.address_bits - 1 }}:0] sent{{ stage + 1 }};
  always @(posedge clk) sent{{ stage + 1 }} <= sent{{ stage }};
{% endfor %}
  always @* assume(free_address >> {{ bits }} < {{ forward.rom.banks }});
  wire [{{ bits - 1 }}:0] expected = sent{{ latency }};
  wire [31:0] bank = sent{{ forward.latency }} >> {{ bits }};
{% for port in range(forward.ports) %}
  wire [{{ forward.data_bits - 1 }}:0] word{{ port }};
  wire [{{ inverse.address_bits - 1 }}:0] received{{ port }} = {bank, word{{ port }}};
  wire [{{ inverse.data_bits - 1 }}:0] address{{ port }};
  always @* if (clocks >= {{ latency }})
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
