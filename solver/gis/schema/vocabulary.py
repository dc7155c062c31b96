"""The names that other tools, and English, Spanish and Portuguese, have for our layers, fields and keywords.

Names are without case or accents, and their underscores do not count. A `>` separates the names that win from those
that give way to them. The lists in Spanish and Portuguese are model-made.
"""

from __future__ import annotations

LABELS = "name nombre nome label etiqueta tramo trecho"
"""These are ids only where none is repeated."""
_ID = "dc_id > id > {role_ids} > code codigo cod clave identificador ident > facility_id > " + LABELS
_NODE_IDS = "node_id junction_id reservoir_id reserv_id tank_id id_nodo id_nudo id_no id_node cod_nodo nodo nudo node"
_PIPE_IDS = "pipe_id link_id id_tuberia id_tubo id_tramo id_trecho cod_tramo"
_DIAMETER = (
    "inner_diameter internal_diameter inside_diameter inner_diam int_diam diam_int diam_interno diam_interior d_int "
    "diametro_interno diametro_interior diametro_int di > diameter > diametro diam dia"
)
_MINOR_LOSS = (
    "minor_loss > minor_losses loss_coeff loss_coefficient perdidas_menores perdida_menor coef_perdidas "
    "perdas_localizadas perda_localizada perdas_singulares coef_perda"
)
_STATUS = "status > initial_status ini_status valve_status estado_inicial > estado situacao"
_ENDS = {
    "from_node": "from_node > start_node_name start_node node1 node_from from_id nodo_inicial nodo_inicio nodo_ini "
    "nudo_inicial nudo_inicio nudo_ini nodo1 nudo1 nodo_origen no_inicial no_inicio no_ini no1 no_montante no_origem "
    "> from desde de origen origem montante",
    "to_node": "to_node > end_node_name end_node node2 node_to to_id nodo_final nodo_fin nudo_final nudo_fin nodo2 "
    "nudo2 nodo_destino no_final no_fim no2 no_jusante no_destino > to hasta para destino jusante",
}

NODE_NAMES = {
    "id": _ID.format(role_ids=_NODE_IDS),
    "type": "type > node_type tipo_nodo tipo_nudo tipo_no > tipo",
    "elevation": "elevation > elev elevacion elevacao cota cota_terreno ground_level ground_elevation altitude altitud "
    "cota_fondo cota_fundo cota_solera > z",
    "demand": "demand > base_demand base_dem demanda demanda_base consumo consumo_base > caudal vazao gasto",
    "head": "head > base_head total_head water_level altura_total carga_total carga_hidraulica cota_agua nivel_agua "
    "nivel_dagua cota_lamina > cota_piezometrica altura_piezometrica carga",
    "min_press": "min_press > min_pressure presion_minima presion_min pressao_minima pressao_min",
    "max_press": "max_press > max_pressure presion_maxima presion_max pressao_maxima pressao_max",
    "hydrant": "hydrant > hidrante",
    "fire_flow": "fire_flow > caudal_incendio vazao_incendio",
    "pattern": "pattern > demand_pattern head_pattern head_pattern_name id_patt_dem dem_patt_id id_head_patt "
    "head_patt_id hed_patt_id patron patron_demanda curva_modulacion padrao padrao_consumo",
    "emitter": "emitter > emitter_coefficient emitt_coef emisor coef_emisor emissor",
    "init_level": "init_level > initial_level initial_lev ini_level nivel_inicial nivel_ini",
    "min_level": "min_level > minimum_level minimum_lev nivel_minimo nivel_min",
    "max_level": "max_level > maximum_level maximum_lev nivel_maximo nivel_max",
    "tank_diam": "tank_diam > tank_diameter diametro_tanque diam_tanque",
    "min_volume": "min_volume > min_vol minimum_volume minimum_vol volumen_minimo volume_minimo vol_min",
    "vol_curve": "vol_curve > vol_curve_name volume_curve id_vol_curve vol_curve_id curva_volumen curva_volume",
    "overflow": "overflow > rebose desborde extravasa",
    "inlet": "inlet > inlet_type float_valve tipo_entrada valvula_flotador valvula_boia",
    "inlet_lvl": "inlet_lvl > inlet_level nivel_entrada",
    "inlet_pipe": "inlet_pipe > tuberia_entrada tubo_entrada",
    "fill_hours": "fill_hours > inflow_hours horas_llenado horas_enchimento",
    "fill_start": "fill_start > inflow_start inicio_llenado inicio_enchimento",
    "fire_res": "fire_res > fire_reserve reserva_incendio",
    "emerg_hrs": "emerg_hrs > emergency_hours horas_emergencia",
    "size_tank": "size_tank > dimensionar_tanque",
    "static_p": "static_p > static_pressure static_press presion_estatica pressao_estatica > p_static p_estatica > "
    "static estatica",
    "resid_p": "resid_p > residual_pressure residual_press presion_residual pressao_residual > p_residual > residual "
    "resid",
    "test_flow": "test_flow > tested_flow caudal_prueba caudal_ensayo vazao_teste vazao_ensaio > q_test q_prueba "
    "q_ensayo q_teste q_ensaio",
}
LINK_NAMES = {
    "pipes": {
        "id": _ID.format(role_ids=_PIPE_IDS),
        **_ENDS,
        "length": "length > pipe_length len longitud long largo comprimento compr comp extensao",
        "diameter": _DIAMETER,
        "roughness": "roughness > rough rough_coeff rugosidad rugosidade rugos coef_rugosidad c_factor coef_c c_hw "
        "hw_c coef_hw hazen_williams",
        "minor_loss": _MINOR_LOSS,
        "status": _STATUS,
        "check_valve": "check_valve > valvula_retencion valvula_retencao",
    },
    "pumps": {
        "id": _ID.format(role_ids="pump_id id_bomba"),
        **_ENDS,
        "curve": "curve > pump_curve pump_curve_name head_curve id_hf_curve pump_curv_id curva curva_bomba "
        "curva_caracteristica",
        "power": "power > potencia",
        "speed": "speed > base_speed velocidad_relativa velocidade_relativa",
        "pattern": "pattern > speed_pattern speed_pattern_name id_speed_pat speed_pat_id patron padrao",
        "status": _STATUS,
        "pump_type": "pump_type",
        "initial_setting": "initial_setting",
        "properties": "properties",
    },
    "valves": {
        "id": _ID.format(role_ids="valve_id id_valvula"),
        **_ENDS,
        "valve_type": "valve_type > tipo_valvula > type tipo",
        "diameter": _DIAMETER,
        "setting": "setting > initial_setting consigna ajuste tarado regulagem",
        "curve": "curve > headloss_curve headloss_curve_name id_head_loss head_loss_id curva",
        "minor_loss": _MINOR_LOSS,
        "status": _STATUS,
        "pressure_setting": "pressure_setting",
        "flow_setting": "flow_setting",
        "throttle_setting": "throttle_setting",
    },
}
HYDRANT_NAMES = {
    "id": _ID.format(role_ids="hydrant_id hyd_id hydrant_no hydrant_number id_hidrante cod_hidrante"),
    "elevation": NODE_NAMES["elevation"],
    # A plain "flow" is not among them: in a layer of hydrants it is mostly what a test measured.
    "fire_flow": "fire_flow > required_flow req_flow required_fire_flow needed_fire_flow fire_demand caudal_incendio "
    "caudal_requerido vazao_incendio vazao_requerida",
}
TANK_DIAMETER = "diameter diametro diam"
"""These are a tank's only in a layer that has levels."""
SOURCE_LEVEL = "level nivel"
"""These are a head only in a layer of sources."""
NOT_INNER = (
    "dn nd od d_ext d_nom nominal_diameter nominal_size nom_diam diam_nom diam_nominal diametro_nominal diametro_nom "
    "outer_diameter outside_diameter external_diameter diam_ext diam_externo diametro_externo diametro_exterior "
    "diametro_ext diameter_nominal diameter_outer"
)
"""These hold nominal or outer diameters, which are read only if the user maps them."""

# By field, each of our keywords with the words that mean it.
WORDS = {
    "type": {
        "junction": "junction junctions node nodo nudo no juncao union conexion conexao",
        "fitting": "tee te codo elbow cruz cross tapon cap hydrant hidrante consumo demanda",  # these are junctions
        "reservoir": "reservoir reservoirs source embalse fuente captacion represa fonte manancial captacao rnf",
        "tank": "tank tanks tanque deposito estanque rnv",
        "storage": "reservorio reservatorio",  # a tank if it has levels
    },
    "status": {
        "open": "open opened abierta abierto aberta aberto",
        "closed": "closed shut cerrada cerrado fechada fechado",
        "cv": "cv check_valve retencion valvula_retencion antirretorno retencao valvula_retencao",
        "active": "active activa activo ativa ativo in_service en_servicio em_servico operativa operativo",
    },
    "valve_type": {
        "prv": "prv vrp pressure_reducing reductora reductora_presion redutora redutora_pressao",
        "psv": "psv vsp pressure_sustaining sostenedora sostenedora_presion sustentadora sustentadora_pressao",
        "pbv": "pbv pressure_breaker rotura_carga perda_carga_fixa",
        "fcv": "fcv flow_control limitadora_caudal control_caudal reguladora_vazao controle_vazao",
        "tcv": "tcv throttle throttle_control regulacion estrangulamiento estrangulamento",
        "gpv": "gpv general_purpose proposito_general generica",
    },
    "overflow": {"yes": "yes y true t 1 si s sim verdadero verdadeiro", "no": "no n false f 0 nao falso"},
}
WORDS["check_valve"] = WORDS["pumped"] = WORDS["size_tank"] = WORDS["overflow"]
WORDS["inlet"] = {
    "float": "float float_valve top flotador boya boia superior " + WORDS["overflow"]["yes"],
    "bottom": "bottom fondo fundo inferior " + WORDS["overflow"]["no"],
}

LAYER_NAMES = {
    "pipes": "pipes pipe mains tuberias tuberia tubos tramos conducciones tubulacoes tubulacao trechos condutas",
    "nodes": "nodes node junctions junction nodos nodo nudos nudo uniones conexiones nos juncoes",
    "sources": "sources source reservoirs reservoir embalses embalse fuentes fuente reservorios reservatorios "
    "reservatorio mananciais fontes rnf",
    "tanks": "tanks tank tanques tanque depositos deposito estanques rnv",
    "pumps": "pumps pump bombas bomba",
    "valves": "valves valve valvulas valvula",
}

UNIT_ENDINGS = {
    "length": {"m": "m metres meters metros msnm", "km": "km", "ft": "ft feet pies pes"},
    "diameter": {"mm": "mm", "cm": "cm", "m": "m", "in": "in inch inches pulg pulgadas plg pol polegadas"},
    "pressure": {"m": "m mca", "psi": "psi", "kpa": "kpa", "bar": "bar"},
    "flow": {
        "l/s": "ls lps",
        "l/min": "lmin lpm",
        "l/h": "lh lph",
        "l/d": "ld lpd ldia lday",
        "m3/s": "m3s",
        "m3/h": "m3h cmh",
        "m3/d": "m3d m3dia cmd",
        "gpm": "gpm",
        "cfs": "cfs",
        "mgd": "mgd",
    },
    "roughness": {"mm": "mm"},
    "power": {"kw": "kw", "hp": "hp", "cv": "cv"},
}
"""What may end a field's name, for each unit of each kind of quantity."""
