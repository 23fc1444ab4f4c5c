"""A made-up cell library whose delays and energies can be worked out by hand."""

GATES = {"INV": "!A", "BUF": "A", "NAND2": "!(A B)", "NOR2": "(A+B)'", "XOR2": "A^B"}
VOLTS, PIN_FF, TOGGLE_FJ, LEAKAGE_NW = 2, 2, 3, 5


def liberty(cells=(*GATES, "DFF"), ps=False, area=1.0, extra=""):
    """In ns and pF, or in ps and fF. A cell takes 50 ps, and 5 ps for each fF that it drives."""
    scale = 1 if ps else 1e-3

    def row(*numbers):
        return f'"{", ".join(f"{number * scale:g}" for number in numbers)}"'

    def tables(kinds, light, heavy, template="delay"):
        values = f"values ({row(light, heavy)}, \\\n {row(light, heavy)});"
        return " ".join(f"{kind} ({template}) {{ {values} }}" for kind in kinds.split())

    def output(name, function, sources, arc=""):
        arcs = "\n".join(
            f'timing () {{ related_pin : "{source}"; {arc} '
            f"{tables('cell_rise cell_fall', 50, 550)} "
            f"{tables('rise_transition fall_transition', 20, 1020)} }}\n"
            f'internal_power () {{ related_pin : "{source}"; '
            f"{tables('rise_power fall_power', TOGGLE_FJ, TOGGLE_FJ, 'energy')} }}"
            for source in sources
        )
        limit = f"max_capacitance : {100 * scale};"
        return f'pin ({name}) {{ direction : output; function : "{function}"; {limit}\n{arcs} }}'

    def pin(name, more=""):
        return f"pin ({name}) {{ direction : input; capacitance : {PIN_FF * scale}; {more} }}"

    def cell(name):
        if name == "DFF":
            limits = (
                f"{edge}_constraint (scalar) {{ values ({row(40)}); }}" for edge in ("rise", "fall")
            )
            setup = f'related_pin : "CK"; timing_type : setup_rising; {" ".join(limits)}'
            body = [
                'ff (IQ, IQN) { next_state : "D"; clocked_on : "CK"; }',
                pin("CK", "clock : true;"),
                pin("D", f"timing () {{ {setup} }}"),
                output("Q", "IQ", ["CK"], "timing_type : rising_edge;"),
            ]
        else:
            inputs = [letter for letter in "AB" if letter in GATES[name]]
            body = [*map(pin, inputs), output("Y", GATES[name], inputs)]
        size = area * {"DFF": 6, "INV": 1, "XOR2": 4}.get(name, 2)
        facts = f"area : {size}\n cell_leakage_power : {LEAKAGE_NW};"
        return "\n".join([f'cell ("{name}") {{ /* a }} comment */', facts, *body, "}"])

    axes = (
        "variable_2 : total_output_net_capacitance; "
        f"index_1 ({row(10, 1000)}); index_2 ({row(0, 100)});"
    )
    levels = {"input": 50, "output": 50, "slew_lower": 20, "slew_upper": 80}
    thresholds = (
        f"{name}_threshold_pct_{edge} : {level};"
        for name, level in levels.items()
        for edge in ("rise", "fall")
    )
    lines = [
        "library (small) {",
        f'delay_model : table_lookup; time_unit : "1{"ps" if ps else "ns"}";',
        f'capacitive_load_unit (1, {"ff" if ps else "pf"}); voltage_unit : "1V";',
        f'leakage_power_unit : "1nW"; nom_voltage : {VOLTS}; {extra}',
        *thresholds,
        f"lu_table_template (delay) {{ variable_1 : input_net_transition; {axes} }}",
        f"power_lut_template (energy) {{ variable_1 : input_transition_time; {axes} }}",
        *map(cell, cells),
        "}\n",
    ]
    return "\n".join(lines)
