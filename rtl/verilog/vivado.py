"""The port attributes by which Vivado's block designer finds clock, reset and AXI interfaces."""

from collections.abc import Sequence

_BUSES = {"s_axis": "axis", "m_axis": "axis", "s_axil": "aximm"}


def port_attributes(ports: Sequence[str], async_reset: bool) -> dict[str, list[str]]:
    buses = {
        bus: found for bus in _BUSES if (found := [p for p in ports if p.startswith(f"{bus}_")])
    }
    reset, polarity = ("rst_n", "ACTIVE_LOW") if async_reset else ("rst", "ACTIVE_HIGH")
    clocked = f"ASSOCIATED_BUSIF {':'.join(buses)}, " if buses else ""
    attributes = {
        "clk": [
            _info("signal:clock", "clk", "CLK"),
            _setting(f"{clocked}ASSOCIATED_RESET {reset}"),
        ],
        reset: [_info("signal:reset", reset, "RST"), _setting(f"POLARITY {polarity}")],
    }
    for bus, members in buses.items():
        for port in members:
            role = port.removeprefix(f"{bus}_").upper()
            attributes[port] = [_info(f"interface:{_BUSES[bus]}", bus, role)]
    if "s_axil" in buses:
        attributes[buses["s_axil"][0]].append(_setting("PROTOCOL AXI4LITE"))
    return attributes


def _info(kind: str, interface: str, role: str) -> str:
    return f'X_INTERFACE_INFO = "xilinx.com:{kind}:1.0 {interface} {role}"'


def _setting(text: str) -> str:
    return f'X_INTERFACE_PARAMETER = "{text}"'
