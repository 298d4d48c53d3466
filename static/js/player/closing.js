/** Delivers what an earlier page of a session left unsent, before the page says that all is saved. */

import { byId, pageData } from "./dom.js";
import { Link } from "./link.js";
import { until } from "./time.js";

const link = new Link(pageData("address"), { plays: false });
await link.open();
byId("saving").hidden = link.drained;
await until(() => link.drained || link.refusal !== "");
byId("saving").hidden = true;
byId("closing").hidden = false;
