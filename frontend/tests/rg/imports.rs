//! What a file offers to one that imports it.

use tenon_frontend::rg::Scalar::{Bool, Int, String};
use tenon_frontend::source::{FileId, Span};
use tenon_ir::interpret::Scalar;

use crate::support::{ROOMY, import, instance};

const LIBRARY: &str = r#"
import println import sub
typedef Count = !int
println[string] "once";
{
  answer = 42, minus = sub, pick = fun(flag : boolean, n : Count, text : string).text,
  nested = {x = 1}, twice = fun(f : !(int -o int)).(f (f 1)), pair = fun(n : int).{n, n},
  bump = fun id<T>(x : T) : T.x, unit = {}
}"#;

#[test]
fn only_first_order_fields_are_visible() {
    let (module, _, _) = import(LIBRARY);
    let mut fields: Vec<_> = module.fields().iter().map(|it| (&*it.name, it.parameters.clone(), it.result)).collect();
    fields.sort_by_key(|field| field.0);
    assert_eq!(
        fields,
        [("answer", vec![], Int), ("minus", vec![Int, Int], Int), ("pick", vec![Bool, Int, String], String)]
    );
    assert!(module.fields().iter().all(|field| LIBRARY[field.span.range()] == field.name));
}

#[test]
fn the_program_runs_once_and_its_fields_take_native_values() {
    let (module, exports, program) = import(LIBRARY);
    let (mut interpreter, output) = instance(program, ROOMY);
    interpreter.initialise().unwrap();
    let mut call = |name: &str, arguments: &[Scalar]| {
        let index = module.fields().iter().position(|field| field.name == name).unwrap();
        interpreter.call(exports.fields[index], arguments).unwrap().unwrap()
    };
    let text = Scalar::String("text".into());
    assert_eq!(call("answer", &[]), Scalar::Int(42));
    assert_eq!(call("minus", &[Scalar::Int(5), Scalar::Int(3)]), Scalar::Int(2));
    assert_eq!(call("pick", &[Scalar::Bool(true), Scalar::Int(1), text.clone()]), text);
    assert_eq!(output.text(), "once\n");
}

#[test]
fn only_a_pure_record_can_be_imported() {
    let span = Span::new(FileId::from_u32(0), 0..0);
    assert_eq!(import("{}").0.import_error(span), None);
    for text in ["1", "open <p, c> = new 1 in {a = 1} end", "open <p, c> = new 1 in {a = fun(n : int).(delete c)} end"]
    {
        let (module, _, _) = import(text);
        assert_eq!(module.import_error(span).map(|error| error.code), Some("not-importable"), "{text}");
        assert_eq!(module.fields(), []);
    }
}
