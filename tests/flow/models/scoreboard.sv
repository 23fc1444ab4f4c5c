// Random traffic through the transmitter and receiver of `flexible`, with errors on the line, each
// checked against the C model. +fault=N plants a fault that an edited core reads from here.
module scoreboard (
    input wire clk
);
  import flexible_pkg::*;

  int fault = 0;
  bit rst = 1;
  bit [TX_IN_DATA_BITS-1:0] data;
  bit [TX_IN_MODE_BITS-1:0] mode;
  bit start, valid, out_ready;
  bit [LABEL_BITS-1:0] noise;
  wire ready, line_valid, line_ready, line_start, out_valid, out_invalid;
  wire [TX_OUT_DATA_BITS-1:0] line;
  wire [TX_OUT_MODE_BITS-1:0] line_mode;
  wire [RX_OUT_DATA_BITS-1:0] out_data;

  flexible_tx tx (
      .clk, .rst, .in_data(data), .in_mode(mode), .in_start(start), .in_valid(valid),
      .in_ready(ready), .out_data(line), .out_mode(line_mode), .out_start(line_start),
      .out_parity(), .out_valid(line_valid), .out_ready(line_ready));
  flexible_rx rx (
      .clk, .rst, .in_data(line ^ noise), .in_mode(line_mode), .in_start(line_start),
      .in_valid(line_valid), .in_ready(line_ready), .out_data, .out_mode(), .out_start(),
      .out_invalid, .out_valid, .out_ready);

  bit [LABEL_BITS-1:0] labels[$];
  bit [CLIENT_BITS:0] results[$];
  longint unsigned tx_word, rx_word;
  int checked = 0, clocks = 0;

  function automatic bit [OUTPUT_BITS-1:0] shaped_bits(bit [LABEL_BITS-1:0] word);
    for (int j = 0; j < SYMBOLS; j++) shaped_bits[2*j+:2] = word[4*j+1+:2];
  endfunction

  // The functions that the cores' ports do not show, against values from the golden model.
  function automatic void check_the_rest();
    byte unsigned given[LABEL_BYTES] = '{default: 8'h5c}, mask[LABEL_BYTES];
    byte levels[SYMBOLS];
    flexible_map(given, levels);
    flexible_parity_mask(1, mask);
    $display("%0d %0d %0d %0d %0d %0d %0d", encode(12345, 2), decode(54321, 1), scramble(0, 1, 5),
             encode_word(77, 1, 5, 1), flexible_client_bits(1, 1), levels[0], mask[0]);
  endfunction

  always @(posedge clk) begin
    if (rst) begin
      labels.delete();
      results.delete();
      tx_word = 0;
      rx_word = 0;
    end else begin
      if (valid && ready) begin
        if (start) tx_word = 0;
        labels.push_back(encode_word(data, 32'(mode), tx_word));
        tx_word++;
      end
      if (line_valid && line_ready) begin
        if (line_start) rx_word = 0;
        if (line != labels.pop_front()) $display("the transmitter differs from the model");
        results.push_back({is_invalid(shaped_bits(line ^ noise), 32'(line_mode)),
                           decode_word(line ^ noise, 32'(line_mode), rx_word)});
        rx_word++;
      end
      if (out_valid && out_ready) begin
        if ({out_invalid, out_data} != results.pop_front())
          $display("the receiver differs from the model");
        checked++;
      end
    end
    clocks <= clocks + 1;
    rst <= clocks < 2 || $urandom % 200 == 0;
    data <= TX_IN_DATA_BITS'($urandom);
    mode <= TX_IN_MODE_BITS'($urandom);
    start <= $urandom % 8 == 0;
    valid <= $urandom % 4 != 0;
    out_ready <= $urandom % 4 != 0;
    noise <= $urandom & $urandom & $urandom & $urandom;
    if (clocks == 4000) begin
      $display("checked %0d words", checked);
      $finish;
    end
  end

  initial begin
    void'($value$plusargs("fault=%d", fault));
    check_the_rest();
  end
endmodule
