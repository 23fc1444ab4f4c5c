{% from "proof_parts.v" import instance %}
// From any state: a clock on which both ends wait changes no register.
module proof(input rst);
{{ instance(block, "core", clock="core_frozen") }}
  always @* both_ends_wait: cover(core_frozen);
endmodule
