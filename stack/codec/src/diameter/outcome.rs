//! Result codes (RFC 6733 §7.1, TS 29.272 §7.4).

use serde::Serialize;

use super::avp::*;
use crate::DecodeError;

const SUCCESS: u32 = 2001;
const UNABLE_TO_COMPLY: u32 = 5012;

/// The result of a command.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// `DIAMETER_SUCCESS`.
    Success,
    /// `DIAMETER_ERROR_USER_UNKNOWN`.
    UserUnknown,
    /// `DIAMETER_AUTHENTICATION_DATA_UNAVAILABLE`.
    AuthenticationDataUnavailable,
    /// `DIAMETER_ERROR_RAT_NOT_ALLOWED`.
    RatNotAllowed,
    /// `DIAMETER_UNABLE_TO_COMPLY`.
    UnableToComply,
    /// `IP-CAN_SESSION_NOT_AVAILABLE`.
    NoIpCanSession,
    /// Any other code.
    #[serde(untagged)]
    Other(u32),
}

impl Outcome {
    const USER_UNKNOWN: u32 = 5001;
    const DATA_UNAVAILABLE: u32 = 4181;
    const NO_IP_CAN_SESSION: u32 = 5065;
    const RAT_NOT_ALLOWED: u32 = 5421;

    pub(super) fn encode(self) -> Vec<u8> {
        let code = match self {
            Self::Success => return RESULT_CODE.number(SUCCESS),
            Self::UnableToComply => return RESULT_CODE.number(UNABLE_TO_COMPLY),
            Self::RatNotAllowed => Self::RAT_NOT_ALLOWED,
            Self::Other(code) => return RESULT_CODE.number(code),
            Self::UserUnknown => Self::USER_UNKNOWN,
            Self::AuthenticationDataUnavailable => Self::DATA_UNAVAILABLE,
            Self::NoIpCanSession => Self::NO_IP_CAN_SESSION,
        };
        EXPERIMENTAL_RESULT.group(&[
            VENDOR_ID.number(VENDOR_3GPP),
            EXPERIMENTAL_RESULT_CODE.number(code),
        ])
    }

    pub(super) fn decode(answer: &Group) -> Result<Self, DecodeError> {
        Ok(match answer.number(RESULT_CODE) {
            Ok(SUCCESS) => Self::Success,
            Ok(UNABLE_TO_COMPLY) => Self::UnableToComply,
            Ok(code) => Self::Other(code),
            Err(_) => match answer
                .group(EXPERIMENTAL_RESULT)?
                .number(EXPERIMENTAL_RESULT_CODE)?
            {
                Self::USER_UNKNOWN => Self::UserUnknown,
                Self::DATA_UNAVAILABLE => Self::AuthenticationDataUnavailable,
                Self::NO_IP_CAN_SESSION => Self::NoIpCanSession,
                Self::RAT_NOT_ALLOWED => Self::RatNotAllowed,
                code => Self::Other(code),
            },
        })
    }
}
