"""One small graph, Raf - Mek -> Erk <- Pka, as each tool would write it."""

from orchestrator.graphs.mixed import MixedGraph

GRAPH = MixedGraph(
    ("Erk", "Mek", "Pka", "Raf"), (("Mek", "Erk"), ("Pka", "Erk")), (("Mek", "Raf"),)
)

FILES = {
    "bnlearn arcs": '"","from","to"\n"1","Raf","Mek"\n"2","Mek","Raf"\n"3","Mek","Erk"\n'
    '"4","Pka","Erk"\n',
    "write.table": '"from" "to"\n"1" "Raf" "Mek"\n"2" "Mek" "Raf"\n"3" "Mek" "Erk"\n'
    '"4" "Pka" "Erk"\n',
    "effect first": "Effect,Cause\nMek,Raf\nRaf,Mek\nErk,Mek\nErk,Pka\n",
    "type column": "Source;Target;Edge type\nRaf;Mek;Undirected\nErk;Mek;<-\nPka;Erk;inhibits\n",
    "unnamed type": "from,to,status\nRaf,Mek,undirected\nMek,Erk,directed\nPka,Erk,directed\n",
    "yes or no": "from,to,directed\nRaf,Mek,FALSE\nMek,Erk,TRUE\nPka,Erk,TRUE\n",
    "weights": "from,to,weight\nRaf,Mek,1\nMek,Raf,1\nMek,Erk,-2\nPka,Erk,.5\nRaf,Erk,0\n",
    "no header": "Raf,Mek\nMek,Raf\nMek,Erk\nPka,Erk\n",
    "made-up headings": "V1,V2\nRaf,Mek\nMek,Raf\nMek,Erk\nPka,Erk\n",
    "edge list": "# by networkx\nRaf Mek {}\nMek Raf {}\nMek Erk {}\nPka Erk {}\n",
    "arrows": "Raf -- Mek\nMek -> Erk\nErk <- Pka\n",
    "causal-learn": ",Raf,Mek,Erk,Pka\nRaf,0,-1,0,0\nMek,-1,0,-1,0\nErk,0,1,0,1\nPka,0,0,-1,0\n",
    "amat.pag": "Raf,Mek,Erk,Pka\n0,3,0,0\n3,0,2,0\n0,3,0,3\n0,0,2,0\n",
    "tetrad": "log\nGraph Nodes: \nRaf,Mek,Erk,Pka\n\nGraph Edges:\n1. Raf --- Mek\n"
    "2. Erk <-- Mek [Mek --> Erk]:0.9;[no edge]:0.1;\n3. Pka --> Erk dd nl\n\nDone in 2 s\n",
    "dot defaults": 'digraph { edge [dir=none] "Raf" -> "Mek"; edge [dir=forward] Mek -> Erk '
    "subgraph s { edge [dir=back] Erk -> Pka } Mek -> Erk }",
    "dot labels": "digraph { 0 [label=Raf]; 1 [label=Mek]; 2 [label=Erk]; 3 [label=Pka];\n"
    "0 -> 1 [dir=both, arrowtail=none, arrowhead=none]; edge [dir=both, arrowtail=none]\n"
    "{1 3} -> 2 }",
    "dot by tetrad": 'digraph g {\n"Raf" -> "Mek" [arrowtail=none, arrowhead=none];\n'
    '"Erk" -> "Mek" [arrowtail=normal, arrowhead=none]; Pka:n -> Erk /* x */ }',
    "dot pairs": "// note\nstrict digraph { Raf -> Mek -> Erk; Mek -> Raf; Pka -> Erk }",
    "dagitty": 'pdag { bb="0,0,1,1" Raf [exposure,pos="1,2"] Raf -- Mek; Erk <- {Mek Pka} }',
    "graphml": '<graphml><key id="k" attr.name="name"/><graph edgedefault="directed">'
    + "".join(
        f'<node id="n{i}"><data key="k">{name}</data></node>' for i, name in enumerate(GRAPH.nodes)
    )
    + '<edge source="n3" target="n1" directed="false"/><edge source="n1" target="n0"/>'
    '<edge source="n2" target="n0"/></graph></graphml>',
    "gml": 'Creator "igraph"\ngraph [ directed 1\n'
    + "".join(f'node [ id {i} name "{name}" ]\n' for i, name in enumerate(GRAPH.nodes))
    + "".join(f"edge [ source {a} target {b} ]\n" for a, b in ("31", "13", "10", "20", "20"))
    + "]",
    "node-link": '{"directed": true, "nodes": [{"id": "Raf"}, {"id": "Mek"}, {"id": "Erk"}, '
    '{"id": "Pka"}], "links": [{"source": "Raf", "target": "Mek", "type": "undirected"}, '
    '{"source": "Mek", "target": "Erk"}, {"source": "Pka", "target": "Erk"}]}',
    "json pairs": '{"arcs": [["Mek", "Erk"], ["Pka", "Erk"]], "edges": [["Raf", "Mek"]]}',
    "tetrad json": '{"nodes": [], "edgesSet": ['
    + ",".join(
        f'{{"node1": {{"name": "{a}"}}, "node2": {{"name": "{b}"}}, '
        f'"endpoint1": "TAIL", "endpoint2": "{end}"}}'
        for a, b, end in (("Raf", "Mek", "TAIL"), ("Mek", "Erk", "ARROW"), ("Pka", "Erk", "ARROW"))
    )
    + "]}",
    "end marks": "node1,endpoint1,node2,endpoint2\nRaf,TAIL,Mek,TAIL\nErk,ARROW,Mek,TAIL\n"
    "Pka,TAIL,Erk,ARROW\nRaf,NULL,Erk,NULL\n",
    "spelt out": "from,to,link\nRaf,Mek,Raf -- Mek\nErk,Mek,Mek -> Erk\nPka,Erk,Pka -> Erk\n",
    "cytoscape table": "name,interaction,selected\nRaf (undirected) Mek,undirected,false\n"
    "Mek (pd) Erk,pd,false\nErk (inhibited by) Pka,inhibited by,false\n",
    "yed": '<graphml xmlns:y="y"><key id="g" yfiles.type="edgegraphics"/><graph>'
    + "".join(
        f'<edge source="{a}" target="{b}"><data key="g"><y:Arrows source="{at_a}" target="{at_b}"/>'
        "</data></edge>"
        for a, at_a, b, at_b in (
            ("Raf", "none", "Mek", "none"),
            ("Erk", "delta", "Mek", "none"),
            ("Pka", "none", "Erk", "t_shape"),
        )
    )
    + "</graph></graphml>",
    "yed gml": 'Creator "yFiles"\ngraph [ directed 1\n'
    + "".join(f'node [ id {i} label "{name}" ]\n' for i, name in enumerate(GRAPH.nodes))
    + 'edge [ source 3 target 1 graphics [ type "arc" ] ]\n'
    'edge [ source 0 target 1 graphics [ sourceArrow "standard" ] ]\n'
    'edge [ source 2 target 0 graphics [ targetArrow "standard" ] ] ]',
    "json lists": '{"directed_edges": [["Mek", "Erk"], ["Pka", "Erk"]], '
    '"undirected_edges": [["Raf", "Mek"]]}',
    "bootstrap": "Graph Nodes:\nRaf;Mek;Erk;Pka\n\nGraph Edges:\n"
    "1. Raf --- Mek nil:0.3 ta:0.0 tt:0.7\n2. Mek --> Erk [Mek --> Erk dd nl]:1.0;[edge]:1.0\n"
    "3. Pka --> Erk\n4. Raf ... Erk [no edge]:0.6\n"
    "5. Raf --> Pka [Raf --> Pka]:0.1;[no edge]:0.9\n",
    "sif": "Raf\tundirected\tMek\nMek\t1\tErk\nPka\t-1\tErk\n",
}

# These formats hold only DAGs: Raf -> Mek.
DAG_FILES = {
    "model string": '[1] "[Raf][Pka][Mek|Raf][Erk|Mek:Pka]"\n',
    "bif": "network n { }\n"
    + "".join(f"variable {name} {{ type discrete [ 2 ] {{ a, b }}; }}\n" for name in GRAPH.nodes)
    + "".join(
        f"probability ( {f} ) {{ }}\n" for f in ("Raf", "Pka", "Mek | Raf", "Erk | Mek, Pka")
    ),
    "dream": "Raf\tMek\t1\nMek\tErk\t1\nPka\tErk\t1\nErk\tRaf\t0\n",
    "pgmpy": '{"nodes": ["Raf"], "arcs": [["Raf", "Mek"], ["Mek", "Erk"], ["Pka", "Erk"]]}',
    "sif with spaces": "Raf pd Mek\nMek pd Erk\nPka pd Erk\n",
}
