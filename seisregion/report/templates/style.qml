<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  {# The likeliest to collapse are drawn last, so that safer neighbours never hide them. #}
  <renderer-v2 type="RuleRenderer" enableorderby="1" symbollevels="0">
    <rules key="root">
      <rule key="title" label="{{ title }}">
{% for test, label, colour in rules %}
        <rule key="class-{{ loop.index0 }}" symbol="{{ loop.index0 }}" label="{{ label }}" filter="{{ test }}"/>
{% endfor %}
      </rule>
    </rules>
    <symbols>
{% for test, label, colour in rules %}
      <symbol name="{{ loop.index0 }}" type="{{ 'marker' if points else 'fill' }}" alpha="1">
        <layer class="{{ 'SimpleMarker' if points else 'SimpleFill' }}" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="{{ colour }}"/>
            <Option name="outline_color" type="QString" value="{{ '#6b5f6b' if points else colour }}"/>
            <Option name="outline_width" type="QString" value="0.1"/>
{% if points %}
            <Option name="name" type="QString" value="circle"/>
            <Option name="size" type="QString" value="1.8"/>
{% endif %}
          </Option>
        </layer>
      </symbol>
{% endfor %}
    </symbols>
    <orderby>
      <orderByClause asc="1" nullsFirst="1">{{ column }}</orderByClause>
    </orderby>
  </renderer-v2>
  <layerGeometryType>{{ 0 if points else 2 }}</layerGeometryType>
</qgis>
