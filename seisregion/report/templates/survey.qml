<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Fields|Forms|LayerConfiguration" labelsEnabled="1">
  {% set is_blank = answers | join(" IS NULL AND ") %}
  {% set states = [(tr("To visit"), is_blank ~ " IS NULL", "#e25c40"), (tr("Visited"), "ELSE", "#1f88a8")] %}
  <renderer-v2 type="RuleRenderer" symbollevels="0">
    <rules key="root">
{% for label, test, colour in states %}
      <rule key="state-{{ loop.index0 }}" symbol="{{ loop.index0 }}" label="{{ label }}" filter="{{ test }}"/>
{% endfor %}
    </rules>
    <symbols>
{% for label, test, colour in states %}
      <symbol name="{{ loop.index0 }}" type="{{ 'marker' if points else 'fill' }}" alpha="1">
        <layer class="{{ 'SimpleMarker' if points else 'SimpleFill' }}" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="{{ colour }}"/>
            <Option name="outline_color" type="QString" value="{{ colour }}"/>
            <Option name="outline_width" type="QString" value="0.6"/>
            <Option name="size" type="QString" value="3.5"/>
          </Option>
        </layer>
      </symbol>
{% endfor %}
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings>
      <text-style fieldName="visit" fontSize="10" fontWeight="75" textOpacity="1" textColor="29,39,51,255">
        <text-buffer bufferDraw="1" bufferSize="1" bufferColor="255,255,255,255" bufferOpacity="1"/>
      </text-style>
    </settings>
  </labeling>
  <fieldConfiguration>
    <field name="fid"><editWidget type="Hidden"><config><Option/></config></editWidget></field>
{% for field in fields %}
    <field name="{{ field.name }}">
{% if field.choices %}
      <editWidget type="ValueMap"><config><Option type="Map"><Option name="map" type="List">
        {# QGIS's own mark for no value. #}
        <Option type="Map"><Option name="{{ tr("Unknown") }}" type="QString" value="{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"/></Option>
{% for word, text in field.choices.items() %}
        <Option type="Map"><Option name="{{ text }}" type="QString" value="{{ word }}"/></Option>
{% endfor %}
      </Option></Option></config></editWidget>
{% elif field.question %}
      <editWidget type="Range"><config><Option type="Map">
        <Option name="AllowNull" type="bool" value="true"/>
        <Option name="Min" type="int" value="{{ field.question.limits[0] }}"/>
        <Option name="Max" type="int" value="{{ field.question.limits[1] }}"/>
        <Option name="Step" type="int" value="1"/>
        <Option name="Style" type="QString" value="SpinBox"/>
      </Option></config></editWidget>
{% else %}
      <editWidget type="TextEdit"><config><Option/></config></editWidget>
{% endif %}
    </field>
{% endfor %}
  </fieldConfiguration>
  <aliases>
{% for field in fields %}
    <alias field="{{ field.name }}" name="{{ field.title }}"/>
{% endfor %}
  </aliases>
  <editable>
{% for field in fields %}
    <field name="{{ field.name }}" editable="{{ field.is_answer | int }}"/>
{% endfor %}
  </editable>
  <previewExpression>concat("visit", '. ', "id")</previewExpression>
  <layerGeometryType>{{ 0 if points else 2 }}</layerGeometryType>
</qgis>
