import { registerRootComponent } from "expo";
import { Screen } from "./screen";

registerRootComponent(Screen);
