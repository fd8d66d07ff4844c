//! SQLite transactions as linear resources: a script must commit or roll back each one, exactly once.
//!
//! One that could forget is rejected when it is compiled. If one fails half way, its transaction is dropped, and so
//! rolled back, before the call returns.
//!
//! ```text
//! cargo run --example transactions
//! ```

use std::error::Error;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rusqlite::{Connection, params_from_iter};
use tenon::{Caller, Config, Engine, HostError, HostType, Instance, Source, Style};

#[derive(Clone)]
struct Database(Arc<Mutex<Connection>>);

#[derive(HostType)]
struct Transaction(Database);

const DECLARATIONS: &str = "lang l3
extern type Transaction;
extern fn begin() -> Transaction;
extern fn execute(t: &mut Transaction, sql: string, parameters: Array<int>);
extern fn query(t: &Transaction, sql: string, parameters: Array<int>) -> int;
extern fn commit(t: Transaction);
extern fn rollback(t: Transaction);
";

const CAREFUL: &str = r#"
pub fn transfer(from: int, to: int, amount: int) -> Result<int, string> {
    let mut t = begin();
    execute(&mut t, "UPDATE accounts SET balance = balance - ?2 WHERE id = ?1", [from, amount]);
    let left = query(&t, "SELECT balance FROM accounts WHERE id = ?1", [from]);
    if left < 0 {
        rollback(t);
        return Err("account {from} is {-left} short");
    }
    let balance = query(&t, "SELECT balance FROM accounts WHERE id = ?1", [to]);
    execute(&mut t, "UPDATE accounts SET balance = ?2 WHERE id = ?1", [to, balance + amount]);
    commit(t);
    Ok(left)
}"#;

impl Database {
    fn lock(&self) -> MutexGuard<'_, Connection> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run(&self, sql: &str) -> Result<(), HostError> {
        Ok(self.lock().execute_batch(sql)?)
    }

    fn balances(&self) -> rusqlite::Result<Vec<i64>> {
        self.lock().prepare("SELECT balance FROM accounts ORDER BY id")?.query_map([], |row| row.get(0))?.collect()
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        let is_open = !self.0.lock().is_autocommit();
        if is_open && let Err(error) = self.0.run("ROLLBACK") {
            eprintln!("cannot roll back: {error}");
        }
    }
}

fn engine() -> Engine<Database> {
    let mut engine = Engine::with_state(Config::new());
    engine.register_type::<Transaction>("Transaction");
    engine.register("begin", |caller: &mut Caller<Database>| {
        caller.state().run("BEGIN").map(|()| Transaction(caller.state().clone()))
    });
    engine.register("execute", |t: &mut Transaction, sql: &str, parameters: &[i64]| {
        t.0.lock().execute(sql, params_from_iter(parameters)).map(drop).map_err(HostError::from)
    });
    engine.register("query", |t: &Transaction, sql: &str, parameters: &[i64]| -> Result<i64, HostError> {
        Ok(t.0.lock().query_row(sql, params_from_iter(parameters), |row| row.get(0))?)
    });
    engine.register("commit", |t: Transaction| t.0.run("COMMIT"));
    engine.register("rollback", |t: Transaction| t.0.run("ROLLBACK"));
    engine
}

/// The balances after each transfer.
fn run() -> Result<Vec<Vec<i64>>, Box<dyn Error>> {
    let engine = engine();
    let careless = Source::new("careless.tn", format!("{DECLARATIONS}{}", CAREFUL.replace("rollback(t);", "")));
    println!("{}", engine.compile(&careless).err().ok_or("a leak was accepted")?.render(Style::Plain));

    let connection = Connection::open_in_memory()?;
    connection.execute_batch("CREATE TABLE accounts (id, balance); INSERT INTO accounts VALUES (1, 100), (2, 0)")?;
    let module = engine.compile(&Source::new("bank.tn", format!("{DECLARATIONS}{CAREFUL}")))?;
    let transfer = module.function::<(i64, i64, i64), Result<i64, String>>("transfer")?;
    let mut instance = Instance::with_state(&module, Database(Arc::new(Mutex::new(connection))))?;

    let mut history = Vec::new();
    // The second overdraws, and the third fails after the debit, since there is no account 3.
    for (from, to, amount) in [(1, 2, 30), (1, 2, 500), (1, 3, 10), (2, 1, 5)] {
        let outcome = transfer.call(&mut instance, (from, to, amount)).map_err(|error| error.to_string());
        let balances = instance.state().balances()?;
        println!("{amount} from {from} to {to}: {outcome:?}, leaving {balances:?}");
        history.push(balances);
    }
    Ok(history)
}

fn main() -> Result<(), Box<dyn Error>> {
    run().map(drop)
}

#[test]
fn no_money_is_lost() {
    assert_eq!(run().unwrap(), [[70, 30], [70, 30], [70, 30], [75, 25]]);
}
