{% set prefix = (registers.design.name ~ "_" ~ registers.direction) | upper %}
/* Register map of the {{ registers.design.name }} {{ registers.direction }} core: byte addresses of 32-bit registers.
 *
 * To load: write 0 to CONTROL, wait for STATUS_IDLE, make the image's writes, write CONTROL_RUN.
 * Settings and tables are write-only. While the core is not idle they answer SLVERR.
 */
#ifndef {{ prefix }}_REGISTERS_H
#define {{ prefix }}_REGISTERS_H

#define {{ prefix }}_ADDRESS_BITS {{ registers.address_bits }}
#define {{ prefix }}_ID {{ "0x%x" % offsets.ID }}u
#define {{ prefix }}_ID_VALUE {{ "0x%08x" % registers.identity }}u
#define {{ prefix }}_CONTROL {{ "0x%x" % offsets.CONTROL }}u
#define {{ prefix }}_CONTROL_RUN 0x1u
#define {{ prefix }}_STATUS {{ "0x%x" % offsets.STATUS }}u
#define {{ prefix }}_STATUS_IDLE 0x1u

/* Modes count from 0; layers from 1, leaf first. */
#define {{ prefix }}_MODES {{ registers.mode_slots }}
#define {{ prefix }}_SETTING(mode, layer) ({{ "0x%x" % registers.setting_address(0, 0) }}u + {{ 4 * 2 ** registers.layer_bits }}u * (mode) + 4u * ((layer) - 1))
#define {{ prefix }}_SETTING_VALUE(data_bits, bank) ((data_bits) | (bank) << {{ offsets.BANK_SHIFT }})
{% for ram in registers.rams %}

#define {{ prefix }}_LAYER{{ loop.index }}_BANKS {{ ram.banks }}
#define {{ prefix }}_LAYER{{ loop.index }}_ROWS {{ 2 ** ram.bank_address_bits }}
#define {{ prefix }}_LAYER{{ loop.index }}_ROW(bank, row) ({{ "0x%x" % registers.table_address(loop.index0) }}u + {{ 4 * 2 ** ram.bank_address_bits }}u * (bank) + 4u * (row))
{% endfor %}

#endif
