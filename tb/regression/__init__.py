"""The cocotb regression, and the plain bench that is made from its vectors."""
