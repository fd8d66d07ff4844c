//! Bodies that are parsed on demand.

use crate::source::SourceMap;
use crate::syntax::{ExpressionKind, ItemKind, Symbols, parse_outline};

#[test]
fn a_body_waits_unless_its_module_needs_it() {
    let text =
        "fn a() { fn inner() { 1 } 2 }\nfn b() { 1 + }\nfn c() { use list::map; }\nlang flux\npure fn d() -> int { 1 }";
    let (mut sources, mut symbols) = (SourceMap::default(), Symbols::default());
    let file = sources.add("test.tn", text);
    let (mut tree, mut deferred, errors) = parse_outline(&sources, file, &mut symbols);
    assert!(errors.is_empty());
    let body = |kind: &ItemKind| if let ItemKind::Function(function) = kind { function.body } else { unreachable!() };
    let bodies: Vec<_> = tree.items.iter().map(|item| body(&item.kind)).collect();
    assert_eq!(Vec::from_iter(bodies.iter().map(|&body| deferred.has(body))), [true, true, false, false]);
    assert_eq!(sources.text(tree[bodies[1]].span), "{ 1 + }");

    assert_eq!(deferred.parse(bodies[1], &mut tree, text, &mut symbols).len(), 1);
    assert!(deferred.parse(bodies[0], &mut tree, text, &mut symbols).is_empty());
    assert!(
        matches!(&tree[bodies[0]].kind, ExpressionKind::Block { statements, tail: Some(_) } if statements.len() == 1)
    );
    assert!(!deferred.has(bodies[0]));
}
