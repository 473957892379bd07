//! The fields of digest authentication (RFC 2617 §3.2) and of security agreement (RFC 3329,
//! TS 33.203 annex H).

use std::fmt;

use super::{Message, field};

const IPSEC: &str = "ipsec-3gpp";

impl Message {
    /// A parameter of the challenge or the credentials in the field `name`.
    pub fn digest(&self, name: &str, parameter: &str) -> Option<&str> {
        let (_scheme, parameters) = self.get(name)?.split_once(' ')?;
        field::split(parameters, ',').find_map(|pair| field::value_of(pair, parameter))
    }

    /// Replaces such a parameter, or removes it. A message without that field stays as it is.
    pub fn set_digest(&mut self, name: &str, parameter: &str, value: Option<&str>) {
        let Some((scheme, parameters)) = self.get(name).and_then(|it| it.split_once(' ')) else {
            return;
        };
        let new = value.map(|value| format!("{parameter}=\"{value}\""));
        let others =
            field::split(parameters, ',').filter(|pair| field::value_of(pair, parameter).is_none());
        let parameters: Vec<&str> = others.chain(new.as_deref()).collect();
        self.set(name, format!("{scheme} {}", parameters.join(",")));
    }

    /// The mechanisms that we know in Security-Client, Security-Server or Security-Verify.
    pub fn mechanisms(&self, name: &str) -> Vec<Mechanism> {
        self.list(name).filter_map(Mechanism::parse).collect()
    }
}

/// How ESP signs a packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Integrity {
    /// RFC 2404.
    HmacSha1,
    /// RFC 2403.
    HmacMd5,
}

impl Integrity {
    /// Each of them, the best first.
    pub const ALL: [Self; 2] = [Self::HmacSha1, Self::HmacMd5];

    /// Its name in `alg`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::HmacSha1 => "hmac-sha-1-96",
            Self::HmacMd5 => "hmac-md5-96",
        }
    }
}

/// How ESP hides a packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encryption {
    /// RFC 3602.
    AesCbc,
    /// RFC 2410.
    Null,
}

impl Encryption {
    /// Each of them, the best first.
    pub const ALL: [Self; 2] = [Self::AesCbc, Self::Null];

    /// Its name in `ealg`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::AesCbc => "aes-cbc",
            Self::Null => "null",
        }
    }
}

/// One party's protected ports, each with the index under which it receives (TS 33.203 §7.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub struct Ports {
    pub port_c: u16,
    pub port_s: u16,
    pub spi_c: u32,
    pub spi_s: u32,
}

/// ESP in transport mode, as one party offers it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mechanism {
    /// `alg`.
    pub integrity: Integrity,
    /// `ealg`.
    pub encryption: Encryption,
    /// That party's own.
    pub ports: Ports,
}

impl Mechanism {
    fn parse(value: &str) -> Option<Self> {
        let get = |name| field::parameter(value, name);
        let is = |name, default: &'static str, word: &str| {
            get(name).unwrap_or(default).eq_ignore_ascii_case(word)
        };
        let is_known = field::head(value).eq_ignore_ascii_case(IPSEC)
            && is("prot", "esp", "esp")
            && is("mod", "trans", "trans");
        is_known.then_some(Self {
            integrity: Integrity::ALL
                .into_iter()
                .find(|it| is("alg", "", it.name()))?,
            encryption: Encryption::ALL
                .into_iter()
                .find(|it| is("ealg", "null", it.name()))?,
            ports: Ports {
                port_c: get("port-c")?.parse().ok()?,
                port_s: get("port-s")?.parse().ok()?,
                spi_c: get("spi-c")?.parse().ok()?,
                spi_s: get("spi-s")?.parse().ok()?,
            },
        })
    }
}

impl fmt::Display for Mechanism {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Ports {
            port_c,
            port_s,
            spi_c,
            spi_s,
        } = self.ports;
        write!(
            f,
            "{IPSEC};prot=esp;mod=trans;spi-c={spi_c};spi-s={spi_s};\
             port-c={port_c};port-s={port_s};alg={};ealg={}",
            self.integrity.name(),
            self.encryption.name()
        )
    }
}
