//! The enumerated elements of EMM (TS 24.301 §9.9.3).

coded! {
    /// §9.9.3.11.
    AttachType {
        Eps = 1 "eps",
        Combined = 2 "combined",
        Emergency = 6 "emergency",
    }
}

coded! {
    /// §9.9.3.10.
    AttachResult {
        EpsOnly = 1 "eps-only",
        Combined = 2 "combined",
    }
}

coded! {
    /// §9.9.3.7, from the UE.
    DetachType {
        Eps = 1 "eps",
        Imsi = 2 "imsi",
        Combined = 3 "combined",
    }
}

coded! {
    /// §9.9.3.14.
    UpdateType {
        Normal = 0 "normal",
        Combined = 1 "combined",
        CombinedWithImsiAttach = 2 "combined-with-imsi-attach",
        Periodic = 3 "periodic",
    }
}

coded! {
    /// §9.9.3.13.
    UpdateResult {
        EpsOnly = 0 "eps-only",
        Combined = 1 "combined",
        EpsOnlyWithIsr = 4 "eps-only-with-isr",
        CombinedWithIsr = 5 "combined-with-isr",
    }
}

coded! {
    /// §9.9.3.27.
    ServiceType {
        MoCsFallback = 0 "mo-cs-fallback",
        MtCsFallback = 1 "mt-cs-fallback",
        MoCsFallbackEmergency = 2 "mo-cs-fallback-emergency",
        PacketServices = 8 "packet-services",
    }
}

coded! {
    /// §9.9.3.17.
    IdentityType {
        Imsi = 1 "imsi",
        Imei = 2 "imei",
        Imeisv = 3 "imeisv",
        Tmsi = 4 "tmsi",
    }
}

coded! {
    /// §9.9.3.9.
    EmmCause {
        ImsiUnknownInHss = 2 "imsi-unknown-in-hss",
        IllegalUe = 3 "illegal-ue",
        ImeiNotAccepted = 5 "imei-not-accepted",
        IllegalMe = 6 "illegal-me",
        EpsServicesNotAllowed = 7 "eps-services-not-allowed",
        EpsAndNonEpsServicesNotAllowed = 8 "eps-and-non-eps-services-not-allowed",
        UeIdentityCannotBeDerived = 9 "ue-identity-cannot-be-derived",
        ImplicitlyDetached = 10 "implicitly-detached",
        PlmnNotAllowed = 11 "plmn-not-allowed",
        TrackingAreaNotAllowed = 12 "tracking-area-not-allowed",
        RoamingNotAllowed = 13 "roaming-not-allowed",
        EpsServicesNotAllowedInPlmn = 14 "eps-services-not-allowed-in-plmn",
        NoSuitableCells = 15 "no-suitable-cells",
        MscTemporarilyNotReachable = 16 "msc-temporarily-not-reachable",
        NetworkFailure = 17 "network-failure",
        CsDomainNotAvailable = 18 "cs-domain-not-available",
        EsmFailure = 19 "esm-failure",
        MacFailure = 20 "mac-failure",
        SynchFailure = 21 "synch-failure",
        Congestion = 22 "congestion",
        SecurityCapabilitiesMismatch = 23 "security-capabilities-mismatch",
        SecurityModeRejected = 24 "security-mode-rejected",
        NonEpsAuthenticationUnacceptable = 26 "non-eps-authentication-unacceptable",
        CsServiceTemporarilyNotAvailable = 39 "cs-service-temporarily-not-available",
        NoEpsBearerContextActivated = 40 "no-eps-bearer-context-activated",
        InvalidMandatoryInformation = 96 "invalid-mandatory-information",
        MessageTypeNotImplemented = 97 "message-type-not-implemented",
        ProtocolError = 111 "protocol-error",
    }
}
