// Sends Ethernet-sized packets of zeros, of ones and of text through packet_link, with gaps, stalls
// and noise within the slicer's margin. It prints the line's energy for each, then PASS or FAIL.
`timescale 1ns / 1ps
module packet_link_tb;
  localparam PACKETS = 6, BYTES = 16, LETTERS = 44;
  localparam [8*LETTERS-1:0] TEXT = "The quick brown fox jumps over the lazy dog.";

  function integer size_of(input integer packet);
    case (packet)
      0: size_of = 60;
      1: size_of = 1518;
      2: size_of = 65;
      3: size_of = 1;
      4: size_of = 64;
      default: size_of = 590;
    endcase
  endfunction

  integer content = 0;  // zeros, ones, text
  function [7:0] byte_at(input integer place);
    byte_at = content == 0 ? 8'h00 : content == 1 ? 8'hff : TEXT[8*(LETTERS-1-place%LETTERS) +: 8];
  endfunction

  reg clk = 0, rst = 1, s_last = 0, s_valid = 0, m_ready = 0;
  reg [8*BYTES-1:0] s_data = 0;
  reg [BYTES-1:0] s_keep = 0;
  reg [511:0] noise = 0;
  wire [8*BYTES-1:0] m_data;
  wire [BYTES-1:0] m_keep;
  wire [511:0] levels;
  wire s_ready, m_last, m_valid, levels_move;
  always #2 clk = !clk;

  packet_link link (
    .clk(clk), .rst(rst), .noise(noise), .levels(levels), .levels_move(levels_move),
    .s_axis_tdata(s_data), .s_axis_tkeep(s_keep), .s_axis_tlast(s_last),
    .s_axis_tvalid(s_valid), .s_axis_tready(s_ready),
    .m_axis_tdata(m_data), .m_axis_tkeep(m_keep), .m_axis_tlast(m_last),
    .m_axis_tvalid(m_valid), .m_axis_tready(m_ready)
  );

  task send(input integer size);
    integer first, b;
    for (first = 0; first < size; first = first + BYTES) begin
      while ($random % 4 == 0) @(posedge clk);
      for (b = 0; b < BYTES; b = b + 1) begin
        s_data[8*b +: 8] <= first + b < size ? byte_at(first + b) : $random;
        s_keep[b] <= first + b < size;
      end
      s_last <= first + BYTES >= size;
      s_valid <= 1;
      @(posedge clk) while (!s_ready) @(posedge clk);
      s_valid <= 0;
    end
  endtask

  integer received = 0, place = 0, errors = 0, i;
  always @(posedge clk) begin
    m_ready <= $random % 4 != 0;
    if (m_valid && m_ready) begin
      for (i = 0; i < BYTES; i = i + 1) begin
        if (m_keep[i] !== (place + i < size_of(received))) errors = errors + 1;
        if (m_keep[i] && m_data[8*i +: 8] !== byte_at(place + i)) errors = errors + 1;
      end
      if (m_last !== (place + BYTES >= size_of(received))) errors = errors + 1;
      place = m_last ? 0 : place + BYTES;
      received = received + m_last;
    end
  end

  integer symbols = 0, squares = 0, level, j;
  reg [511:0] drawn;
  always @(posedge clk) if (levels_move) begin
    for (j = 0; j < 128; j = j + 1) begin
      level = $signed(levels[4*j +: 4]);
      squares = squares + level * level;
      drawn[4*j +: 4] = $random % 4;
    end
    symbols = symbols + 128;
    noise <= drawn;
  end

  integer packet;
  initial begin
    @(posedge clk) rst <= 0;
    for (content = 0; content < 3; content = content + 1) begin
      for (packet = 0; packet < PACKETS; packet = packet + 1) send(size_of(packet));
      wait (received == PACKETS);
      $display("%0s: energy %0.2f per QAM symbol",
               content == 0 ? "zeros" : content == 1 ? "ones" : "text", 2.0 * squares / symbols);
      {received, symbols, squares} = 0;
    end
    if (errors == 0) $display("PASS");
    else $display("FAIL: %0d bytes or flags are wrong", errors);
    $finish;
  end

  initial begin
    #40000 $display("FAIL: a packet never arrived");
    $finish;
  end
endmodule
