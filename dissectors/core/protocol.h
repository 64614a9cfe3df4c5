/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that a dissector needs. It includes this header and no other of the core's. */
#ifndef BMS_DISSECTORS_CORE_PROTOCOL_H
#define BMS_DISSECTORS_CORE_PROTOCOL_H

#include "dissectors/core/descriptor.h"
#include "dissectors/core/frame.h"
#include "dissectors/core/state/claim.h"
#include "dissectors/core/state/history.h"
#include "dissectors/core/state/memory.h"
#include "dissectors/core/table.h"
#include "dissectors/core/text.h"
#include "dissectors/core/view.h"
#include "framing/bytes.h"
#include "framing/framer.h"

#endif
