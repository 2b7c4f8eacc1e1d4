//! A finished model, and the reader that makes one from text.

use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sip_parse::{DataFiles, Format};

use crate::errors::ModelError;

#[pyclass(frozen, module = "sipopt._native")]
pub(crate) struct Model {
    pub(crate) model: Arc<sip_solver::Model>,
    /// The reader's, which every result starts with.
    pub(crate) warnings: Vec<String>,
}

#[pymethods]
impl Model {
    fn variable_names(&self) -> Vec<&str> {
        self.model.variable_names().collect()
    }
}

/// `open` gives the bytes of a data file, or raises the reason why not.
#[pyfunction]
pub(crate) fn parse(
    py: Python,
    text: &[u8],
    file_name: String,
    params: Vec<(String, String)>,
    universal: Option<String>,
    default_bound: Option<f64>,
    open: Option<Py<PyAny>>,
) -> PyResult<Model> {
    let mut options = sip_parse::Options::default();
    options.format = Format::of_path(Path::new(&file_name));
    (options.file_name, options.params, options.universal, options.default_bound) =
        (file_name, params, universal, default_bound);
    options.data_files = open.map(AssertUnwindSafe).map(|open| {
        DataFiles::new(move |path| {
            Python::attach(|py| {
                let bytes = open.bind(py).call1((path,)).map_err(|error| error.value(py).to_string())?;
                Ok(bytes.cast::<PyBytes>().map_err(|error| error.to_string())?.as_bytes().to_vec())
            })
        })
    });
    let parsed = py.detach(|| sip_parse::parse(text, &options));
    let parsed = parsed.map_err(|error| ModelError::new_err(error.to_string()))?;
    Ok(Model { model: Arc::new(parsed.model), warnings: parsed.warnings })
}
