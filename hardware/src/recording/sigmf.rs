//! The part of SigMF's metadata that Mayday reads and writes.

use serde::{Deserialize, Serialize};

pub const DATA_EXTENSION: &str = "sigmf-data";
pub const META_EXTENSION: &str = "sigmf-meta";

#[derive(Debug, Serialize, Deserialize)]
pub struct Metadata {
    pub global: Global,
    #[serde(default)]
    pub captures: Vec<Capture>,
    #[serde(default)]
    pub annotations: Vec<serde_json::Value>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Global {
    #[serde(rename = "core:datatype")]
    pub datatype: String,
    #[serde(rename = "core:sample_rate")]
    pub sample_rate: Option<f64>,
    #[serde(rename = "core:version")]
    pub version: Option<String>,
    #[serde(rename = "core:description")]
    pub description: Option<String>,
    #[serde(rename = "core:num_channels", skip_serializing_if = "Option::is_none")]
    pub channels: Option<u32>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Capture {
    #[serde(rename = "core:sample_start", default)]
    pub sample_start: u64,
    #[serde(rename = "core:frequency")]
    pub frequency: Option<f64>,
}
