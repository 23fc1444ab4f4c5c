{% set ports = block.ports[2:] %}
{% set longest = ports | map(attribute="name") | map("length") | max %}
{% for port in ports %}
wire {{ "%-9s" % ("[%d:0]" % (port.width - 1) if port.width > 1 else "") }} {{ "%-*s" % (prefix | length + longest + 2, prefix ~ "_" ~ port.name ~ ";") }} // {{ "you drive it" if port.direction == "input" else "from the core" }}
{% endfor %}

{{ block.module_name }} {{ prefix }} (
{% for port in block.ports %}
  .{{ "%-*s" % (longest, port.name) }} ({{ prefix ~ "_" if port in ports }}{{ port.name }}){{ "," if not loop.last }}
{% endfor %}
);
