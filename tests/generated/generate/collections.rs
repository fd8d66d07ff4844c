//! MiniML's sets, queues and sorted maps, and what arrays and buffers do in bulk.

use super::Generator;
use super::types::{BOOL, Former, INT, Type};

impl Generator {
    /// Moves the elements of an array into a collection, works on that, and binds an array of what is left.
    pub(super) fn collection(&mut self) -> Option<String> {
        let module = self.random.pick(&["buffer", "deque", "heap", "set", "sorted_set", "map", "sorted_map"]);
        let is_ordered = matches!(module, "heap" | "set" | "sorted_set");
        let item = if is_ordered { self.plain_type() } else { self.some_type() };
        let (array, name) = (Former::Array.of([&item]), format!("all{}", self.number()));
        let elements = self.make_annotated(&array);
        let (start, end) = match module {
            "map" | "sorted_map" => (format!("{elements}.iter().enumerate().collect()"), "values()"),
            "heap" => (elements, "to_sorted_array()"),
            _ => (elements, self.random.pick(&["to_array()", "iter().rev().collect()"])),
        };
        let mut text = format!("let {name} = {module}::from_array({start});\n");
        for _ in 0..=self.random.below(3) {
            text += &format!("{name}.{};\n{}", self.step(module, &item), self.churn()?);
        }
        let result = self.variable(&array);
        Some(text + &self.bind(result, &format!("{name}.{end}")))
    }

    /// A call of a method that cannot fail. Exceptions and continuations pass through its closure.
    fn step(&mut self, module: &str, item: &Type) -> String {
        let key = self.random.below(4);
        match (module, self.random.below(4)) {
            ("map" | "sorted_map", 0) => format!("remove({key})"),
            ("map" | "sorted_map", 1) => format!("get_or_insert({key}, {})", self.make(item)),
            ("map" | "sorted_map", _) => format!("update({key}, {}, {})", self.make(item), self.mapping(item, item)),
            (_, 0) => format!("retain({})", self.mapping(item, &BOOL)),
            (_, 1) => format!("extend({})", self.make_annotated(&Former::Array.of([item]))),
            ("buffer", 2) => format!("sort_by_key({})", self.mapping(item, &INT)),
            ("buffer", _) => format!("shuffle(random::new({key}))"),
            ("deque", 2) => format!("push_front({})", self.make(item)),
            ("deque", _) => format!("remove({key})"),
            ("heap", 2) => format!("push({})", self.make(item)),
            ("heap", _) => "pop()".into(),
            _ => format!("{}({})", self.random.pick(&["insert", "remove"]), self.make(item)),
        }
    }

    fn mapping(&mut self, from: &Type, to: &Type) -> String {
        self.closure(&Former::Function.of([from, to]), &[])
    }
}
