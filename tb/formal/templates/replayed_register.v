// Each register starts the first and the second clock from one arbitrary value, and the third
// from what the second gave. While its clock pin is high, it must be given what the first gave.
(* techmap_celltype = "$dff" *)
module replayed_register(CLK, D, Q);
  parameter WIDTH = 1, CLK_POLARITY = 1;
  input CLK;
  input [WIDTH-1:0] D;
  output [WIDTH-1:0] Q;
  wire first, second;
  wire [WIDTH-1:0] start, one_ago, two_ago;
  \$initstate at_first (.Y(first));
  \$ff #(.WIDTH(1)) at_second (.D(first), .Q(second));
  \$anyconst #(.WIDTH(WIDTH)) state (.Y(start));
  \$ff #(.WIDTH(2 * WIDTH)) history (.D({one_ago, D}), .Q({two_ago, one_ago}));
  assign Q = first || second ? start : one_ago;
  \$assert ends_as_if_never_refused (.A(D == (second ? one_ago : two_ago)), .EN(CLK));
endmodule
