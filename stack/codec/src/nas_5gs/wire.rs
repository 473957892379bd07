//! Message types (TS 24.501 §9.7), and the identifiers of optional elements (§8.2, §8.3).

use crate::nas::optional::Fixed;

/// Extended protocol discriminators (TS 24.007 §11.2.3.1.1A).
pub const MM: u8 = 0x7e;
pub const SM: u8 = 0x2e;

pub const REGISTRATION_REQUEST: u8 = 0x41;
pub const REGISTRATION_ACCEPT: u8 = 0x42;
pub const REGISTRATION_COMPLETE: u8 = 0x43;
pub const REGISTRATION_REJECT: u8 = 0x44;
pub const DEREGISTRATION_REQUEST: u8 = 0x45;
pub const DEREGISTRATION_ACCEPT: u8 = 0x46;
pub const SERVICE_REQUEST: u8 = 0x4c;
pub const SERVICE_REJECT: u8 = 0x4d;
pub const SERVICE_ACCEPT: u8 = 0x4e;
pub const AUTHENTICATION_REQUEST: u8 = 0x56;
pub const AUTHENTICATION_RESPONSE: u8 = 0x57;
pub const AUTHENTICATION_REJECT: u8 = 0x58;
pub const AUTHENTICATION_FAILURE: u8 = 0x59;
pub const IDENTITY_REQUEST: u8 = 0x5b;
pub const IDENTITY_RESPONSE: u8 = 0x5c;
pub const SECURITY_MODE_COMMAND: u8 = 0x5d;
pub const SECURITY_MODE_COMPLETE: u8 = 0x5e;
pub const SECURITY_MODE_REJECT: u8 = 0x5f;
pub const STATUS: u8 = 0x64;
pub const UL_NAS_TRANSPORT: u8 = 0x67;
pub const DL_NAS_TRANSPORT: u8 = 0x68;

pub mod iei {
    pub const MM_CAPABILITY: u8 = 0x10;
    pub const SESSION: u8 = 0x12;
    pub const ALLOWED_NSSAI: u8 = 0x15;
    pub const S1_CAPABILITY: u8 = 0x17;
    pub const USAGE_SETTING: u8 = 0x18;
    pub const REPLAYED_S1_CAPABILITY: u8 = 0x19;
    pub const AUTN: u8 = 0x20;
    pub const RAND: u8 = 0x21;
    pub const FEATURE_SUPPORT: u8 = 0x21;
    pub const SLICE: u8 = 0x22;
    pub const DNN: u8 = 0x25;
    pub const REACTIVATION_RESULT: u8 = 0x26;
    pub const PDU_ADDRESS: u8 = 0x29;
    pub const RES_STAR: u8 = 0x2d;
    pub const SECURITY_CAPABILITY: u8 = 0x2e;
    pub const AUTS: u8 = 0x30;
    pub const EMERGENCY_NUMBERS: u8 = 0x34;
    pub const SECURITY_INFORMATION: u8 = 0x36;
    pub const UPLINK_DATA: u8 = 0x40;
    pub const SESSION_STATUS: u8 = 0x50;
    pub const TAI_LIST: u8 = 0x54;
    pub const EPS_ALGORITHMS: u8 = 0x57;
    pub const MM_CAUSE: u8 = 0x58;
    pub const SM_CAUSE: u8 = 0x59;
    pub const T3512: u8 = 0x5e;
    pub const CONTAINER: u8 = 0x71;
    pub const MAPPED_BEARERS: u8 = 0x75;
    pub const IDENTITY: u8 = 0x77;
    pub const FLOW_DESCRIPTIONS: u8 = 0x79;
    pub const QOS_RULES: u8 = 0x7a;
    pub const CONFIGURATION_OPTIONS: u8 = 0x7b;
    pub const REQUEST_TYPE: u8 = 0x80;
    pub const SESSION_TYPE: u8 = 0x90;
    pub const IMEISV_REQUEST: u8 = 0xe0;
}

pub const IN_REGISTRATION_REQUEST: Fixed = &[(0x52, 6)];
pub const IN_AUTHENTICATION_REQUEST: Fixed = &[(0x21, 16)];
pub const IN_SECURITY_MODE_COMMAND: Fixed = &[(0x57, 1)];
pub const IN_TRANSPORT: Fixed = &[(0x12, 1), (0x58, 1), (0x59, 1)];
pub const IN_SESSION_REQUEST: Fixed = &[(0x55, 2)];
pub const IN_SESSION_ACCEPT: Fixed = &[(0x56, 1), (0x59, 1)];
