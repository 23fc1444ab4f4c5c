// Each register becomes a free value, and the claim that it keeps that value while its clock pin
// is high. The stall proof drives that pin with the condition under which nothing may change.
(* techmap_celltype = "$dff" *)
module watched_register(CLK, D, Q);
  parameter WIDTH = 1, CLK_POLARITY = 1;
  input CLK;
  input [WIDTH-1:0] D;
  output [WIDTH-1:0] Q;
  \$anyseq #(.WIDTH(WIDTH)) state (.Y(Q));
  \$assert holds_while_stalled (.A(D == Q), .EN(CLK));
endmodule
