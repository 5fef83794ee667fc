"""Deep, wide, aliased and cyclic queries, each under the words of its refusal."""

DOUBLING = "".join(f"fragment f{n} on Query {{ ...f{n + 1} ...f{n + 1} }} " for n in range(40))
OVERSIZED_QUERIES = {
    "max_query_depth is 15": "{ a" * 16 + "}" * 16,
    "max_query_depth": "{a" * 1500 + "}" * 1500,
    "max_query_aliases is 50": "{" + " ".join(f"a{n}: now" for n in range(51)) + "}",
    "max_query_tokens is 5,000": "{" + "now " * 5001 + "}",
    "max_query_cost": "{ ...f0 } " + DOUBLING + "fragment f40 on Query { now }",
    "cost is 300,003": "{" + " ".join(f"a{n}: __schema {{ __typename }}" for n in range(3)) + "}",
    "max_query_cost is 250,000": "query A($n: Int = 1) { ...f } query B($n: Int = 500) { ...f } fragment f on Query "
    "{ participants(first: $n) { nodes { transfers(first: $n) { nodes { id } } } } }",
    "names now 2,000 times": "{" + "now " * 2000 + "}",
    "contains itself": "{ ...a } fragment a on Query { ...b } fragment b on Query { ...a }",
    "max_page_size": "{ events(first: 501) { nodes { kind } } }",
}
