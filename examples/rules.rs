//! A rule engine whose rules are a script that is replaced while the program runs.
//!
//! A version that does not compile, or does not have the right type, is refused, and the last good one stays.
//!
//! ```text
//! cargo run --example rules
//! ```

use std::collections::HashMap;
use std::time::Duration;

use tenon::{Caller, Config, Engine, Error, Function, Instance, Source, Style, Value};

#[derive(Value, Clone)]
struct Order {
    customer: String,
    cents: u64,
}

#[derive(Value, Debug, PartialEq)]
enum Verdict {
    Accept,
    Review(String),
}

/// What the host knows, which outlives any one version of the rules.
type Chargebacks = HashMap<String, u32>;

struct Rules {
    engine: Engine<Chargebacks>,
    instance: Instance<Chargebacks>,
    judge: Function<(&'static Order,), Verdict>,
}

const DECLARATIONS: &str = "struct Order { customer: string, cents: int }
enum Verdict { Accept, Review(string) }
extern fn chargebacks(customer: string) -> int;
";

const LENIENT: &str = r#"pub fn judge(order: Order) -> Verdict {
    if order.cents > 100_000 { Review("a large order") } else { Accept }
}"#;

const MISTYPED: &str = r#"pub fn judge(order: Order) -> Verdict {
    if order.customer > 2 { Review("chargebacks") } else { Accept }
}"#;

const ENDLESS: &str = "pub fn judge(order: Order) -> Verdict { judge(order) }";

const STRICT: &str = r#"pub fn judge(order: Order) -> Verdict {
    match chargebacks(order.customer) { 0 => Accept, count => Review("{count} chargebacks") }
}"#;

impl Rules {
    fn new(text: &str, known: Chargebacks) -> Result<Self, Error> {
        let mut engine = Engine::with_state(Config::new().max_memory(16 << 20).timeout(Duration::from_millis(500)));
        engine.register("chargebacks", |caller: &mut Caller<Chargebacks>, customer: &str| {
            caller.state().get(customer).copied().unwrap_or(0)
        });
        let module = engine.compile(&source(text))?;
        Ok(Self { judge: module.function("judge")?, instance: Instance::with_state(&module, known)?, engine })
    }

    /// The old code is freed as its instance and its function are replaced.
    fn reload(&mut self, text: &str) -> Result<(), Error> {
        let module = self.engine.compile(&source(text))?;
        let (judge, mut instance) = (module.function("judge")?, Instance::with_state(&module, Chargebacks::new())?);
        std::mem::swap(instance.state_mut(), self.instance.state_mut());
        (self.judge, self.instance) = (judge, instance);
        Ok(())
    }

    /// A rule that fails sends the order to a person.
    fn judge(&mut self, order: &Order) -> Verdict {
        self.judge.call(&mut self.instance, (order,)).unwrap_or_else(|error| Verdict::Review(error.to_string()))
    }
}

fn source(text: &str) -> Source {
    Source::new("rules.tn", format!("{DECLARATIONS}{text}"))
}

fn run() -> Result<Vec<Verdict>, Error> {
    let order = Order { customer: "mallory".into(), cents: 4_200 };
    let mut rules = Rules::new(LENIENT, Chargebacks::from([("mallory".into(), 3)]))?;
    let mut verdicts = vec![rules.judge(&order)];
    for text in [MISTYPED, ENDLESS, STRICT] {
        if let Err(error) = rules.reload(text) {
            println!("keeping the old rules:\n{}", error.render(Style::Plain));
        }
        verdicts.push(rules.judge(&order));
    }
    Ok(verdicts)
}

fn main() -> Result<(), Error> {
    run()?.iter().for_each(|verdict| println!("{verdict:?}"));
    Ok(())
}

#[test]
fn only_good_versions_take_effect() {
    let verdicts = run().unwrap();
    assert_eq!(verdicts[..2], [Verdict::Accept, Verdict::Accept]);
    assert!(matches!(&verdicts[2], Verdict::Review(reason) if reason.ends_with("[TIMEOUT]")));
    assert_eq!(verdicts[3], Verdict::Review("3 chargebacks".into()));
}
