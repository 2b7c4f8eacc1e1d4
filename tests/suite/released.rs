//! What programs that were written against a release may rest on, beyond the names.

use sip_core::Problem;
use sip_model::{Builder, Form, Model, Program};
use sip_solver::{Options, Solution};

use crate::support::parse;

const _: () = {
    const fn moves<T: Send>() {}
    const fn is_shared<T: Send + Sync>() {}
    moves::<Builder>();
    is_shared::<(Model, Program, Options, Solution)>();
    is_shared::<(sip_global::GlobalOracle, sip_global::GlobalSolver)>();
};

#[test]
fn the_public_forms_keep_a_statement_s_indices_and_scale() {
    let model = parse("var x in [1, 2]\nminimize x\ny^2 <= x*y for all y in [0, 2]");
    for form in [Form::Smooth, Form::Strengthened, Form::Whole, Form::Literal] {
        let program = Program::new(&model, form, 0.0);
        assert_eq!(program.constraints()[0].indices[0].name, "y", "{form:?}");
        assert_eq!(program.value(0, &[1.0], &[2.0]), 2.0, "{form:?}");
    }
}
